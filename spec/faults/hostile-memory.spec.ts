import { BufferPool, Qos } from 'reliable-endpoint';
import {
  deltaFrame,
  equalMessages,
  features,
  filler,
  fragment,
  plainSumOf,
  repair,
  skip,
  stamped,
  wideRepair,
  wideSource,
} from '../support/forge.js';
import { liveBytes } from '../support/heap.js';
import { range } from '../support/pair.js';
import { Target } from '../support/target.js';

const LIMIT_BYTES = 2_000_000;

/** What compiled code and the engine's own tables may add to a measurement. */
const NOISE_BYTES = 400_000;

const ordered = (channel = 0) => ({ qos: Qos.ReliableOrdered, channel });
const everyLane = range(5 * 256).map((lane) => ({ qos: lane % 5, channel: Math.floor(lane / 5) }));

/** Every other byte from the start of a message. */
const crumbs = (lane, number, total, count) => range(count).map((at) => fragment(lane, number, total, 2 * at, 1));

const PEERS: Record<string, (target: Target) => void> = {
  'floods empty messages behind a gap'(target) {
    for (const n of range(256)) target.feed([equalMessages(ordered(n % 2), 1 + 255 * (n >> 1), 255, 0)]);
  },
  'floods messages that just miss a buffer size behind a gap'(target) {
    for (const n of range(5000)) target.feed([equalMessages(ordered(n % 256), 1 + (n >> 8), 1, 1025)]);
  },
  'leaves the widest gap on every channel'(target) {
    for (const lane of everyLane) target.feed([equalMessages(lane, 32_767, 1, 0)]);
  },
  'opens a wide gap on each channel in turn, and closes all but its end'(target) {
    for (const channel of range(64)) {
      target.feed([skip(ordered(channel), 8201, 1)]);
      for (const n of range(41)) target.feed([skip(ordered(channel), 200 * n, 200)]);
    }
  },
  'opens large messages on every channel and never ends them'(target) {
    for (const total of [2 ** 20 + 1, 2 ** 17 + 1, 2 ** 12 + 1]) {
      for (const lane of everyLane) target.feed([fragment(lane, 0, total, 0, 1)]);
    }
  },
  'sends one-byte fragments of one large message, backwards'(target) {
    for (const n of range(200)) {
      target.feed(range(100).map((at) => fragment(ordered(), 0, 2 ** 20, 2 ** 20 - 1 - 2 * (100 * n + at), 1)));
    }
  },
  'sends one-byte fragments of many tiny messages'(target) {
    for (const n of range(8192)) target.feed(crumbs({ qos: n % 2, channel: (n >> 1) % 256 }, n >> 9, 16, 6));
  },
  'sends one-byte fragments of messages that just miss a buffer size'(target) {
    for (const channel of range(256)) target.feed(crumbs({ qos: Qos.Unreliable, channel }, 0, 8193, 70));
  },
  'has every message kept as a base, tiny or just missing a buffer size'(target) {
    for (const n of range(6000)) {
      const lane = { qos: n % 2 ? 1 : 4, channel: (n >> 1) % 256 };
      target.feed([deltaFrame(lane, n >> 9, filler(n % 4 < 2 ? 1 : 1025), { distance: 100, isKept: true })]);
    }
  },
  'sends repair symbols that never solve'(target) {
    for (const n of range(2000)) target.feed([repair(8 * n, 16, filler(1024))]);
  },
  'sends wide symbols that never solve'(target) {
    for (const n of range(2000)) target.feed([wideRepair(2 * n, 24, filler(1472))]);
  },
  'has every other datagram rebuilt, and never lets its notices leave'(target) {
    for (const n of range(20_000)) {
      const source = wideSource(n, [equalMessages({ qos: Qos.Unreliable }, n, 1, 1)], true);
      target.feed([wideRepair(n, 1, plainSumOf([stamped(source, target.sequence++)]), true)]);
    }
    expect(target.messagesReceived).toBe(20_000);
  },
  'skips every other sequence, and sends what must not be acknowledged'(target) {
    for (let n = 0; n < 30_000; n++, target.sequence++)
      target.feed([fragment(ordered(), 0, n % 2 ? 9 : 2 ** 30, 0, 1)]);
  },
};

function newTarget() {
  // A pool that keeps nothing leaves only what the endpoint holds to be measured.
  return new Target({ maxReceiveBytes: LIMIT_BYTES, maxSendBytes: LIMIT_BYTES, pool: new BufferPool({ maxBytes: 0 }) });
}

function expectWithinTwiceTheLimit(misbehave: (target: Target) => void) {
  const before = liveBytes();
  const target = newTarget();
  misbehave(target);
  expect(liveBytes() - before).toBeLessThanOrEqual(2 * LIMIT_BYTES + NOISE_BYTES);
  expect(target.pool.lentBytes).toBeLessThanOrEqual(2 * LIMIT_BYTES);
  const { rejected, sendMemoryBytes, receiveMemoryBytes } = target.endpoint.stats;
  expect(Math.max(sendMemoryBytes, receiveMemoryBytes)).toBeLessThanOrEqual(LIMIT_BYTES);
  expect(rejected).toMatchObject({ malformed: 0, stale: 0, duplicate: 0, invalidAck: 0 });
  target.endpoint.reset();
  expect(target.pool.lentBytes).toBe(0);
}

test.each(Object.keys(PEERS))('memory stays within twice the limit when the peer %s', (name) => {
  expectWithinTwiceTheLimit(PEERS[name]);
});

describe.each([0, 257, 1025])('with messages of %d bytes to send, memory stays within twice the limit', (size) => {
  const message = new Uint8Array(size);
  const keepSending = (target: Target, answer: () => void) => {
    for (let tick = 0; tick < 200; tick++) {
      while (target.endpoint.canSend(size)) target.endpoint.sendMessage(message, Qos.ReliableOrdered);
      for (let n = 0; n < 100; n++) target.endpoint.sendMessage(message, Qos.Unreliable);
      target.endpoint.update(50);
      answer();
    }
  };

  test('when the peer talks, but withholds every ack', () => {
    expectWithinTwiceTheLimit((target) => keepSending(target, () => target.feed([skip(ordered(), 0, 1)])));
  });

  test('when the peer reads deltas, and never says what it holds', () => {
    expectWithinTwiceTheLimit((target) => {
      target.feed([features(1)]);
      for (let tick = 0; tick < 70; tick++) {
        for (const channel of range(100)) target.endpoint.sendMessage(message, 1, { channel, delta: true });
        target.endpoint.update(10);
        target.acknowledgeAll();
      }
    });
  });

  test('when the peer acknowledges only the newest datagram', () => {
    expectWithinTwiceTheLimit((target) => keepSending(target, () => target.feed([], { newest: target.newestSent })));
  });
});
