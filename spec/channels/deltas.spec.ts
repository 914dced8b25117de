import { BufferPool, Qos } from 'reliable-endpoint';
import * as make from '../../src/delta/make.js';
import { dropBases, isDrained, ownMemoryBytes, sendShared, share } from '../../src/endpoint/internal.js';
import { Dice } from '../support/dice.js';
import { isRising, MODES, numbered, Pair, range, rejectedCount, sameBytes } from '../support/pair.js';
import { isSnapshot, noise, snapshot } from '../support/snapshots.js';

const SEQUENCED = MODES.filter(({ name }) => name.endsWith('Sequenced'));

/** A pair whose first side sends a snapshot at each of its slow ticks. */
class Stream extends Pair {
  count = 0;

  constructor(
    readonly qos: Qos,
    options: ConstructorParameters<typeof Pair>[0] = {},
    readonly byteLength = 4000,
  ) {
    super({ tickMs: 25, ...options });
  }

  send(options = {}, byteLength = this.byteLength) {
    return this.a.endpoint.sendMessage(snapshot(this.count++, byteLength), this.qos, { delta: true, ...options });
  }

  /** Returns the bytes on the wire for each, as a share of its length. */
  play(count: number, options = {}, everyMs = 50) {
    const before = this.a.sentBytes;
    for (let left = count; left > 0; left--) {
      this.send(options);
      this.run(everyMs);
    }
    return (this.a.sentBytes - before) / count / this.byteLength;
  }

  /** Whatever arrived is right, and in the end nothing but bases is held. */
  verify() {
    this.settle();
    for (const { endpoint } of [this.a, this.b]) dropBases(endpoint);
    expect(this.b.received.filter(({ message, qos }) => qos === this.qos && !isSnapshot(message))).toEqual([]);
    expect(isRising(this.numbers)).toBe(true);
    if (this.qos === Qos.ReliableSequenced) expect(this.numbers.at(-1)).toBe(this.count - 1);
    expect([this.a.pool.lentBytes, this.b.pool.lentBytes]).toEqual([0, 0]);
    expect([ownMemoryBytes(this.a.endpoint), ownMemoryBytes(this.b.endpoint)]).toEqual([0, 0]);
  }

  get numbers() {
    return this.b.numbers.filter((_, index) => this.b.received[index].qos === this.qos);
  }
}

describe.each(SEQUENCED)('$name', ({ qos }) => {
  test.each([100, 4000, 40_000])('snapshots of %d bytes all arrive, for a fraction of their bytes', (length) => {
    const stream = new Stream(qos, {}, length);
    stream.play(6, {}, 300);
    expect(stream.play(20)).toBeLessThan(length > 100 ? 0.12 : 0.5);
    stream.verify();
    expect(stream.numbers).toEqual(range(26));
    expect(rejectedCount(stream.b.endpoint)).toBe(0);
  });

  test('loss, copies and reordering in both directions cost no base, and receipts tell the truth', () => {
    const stream = new Stream(qos, { path: { loss: 0.2, duplicates: 0.2, jitterMs: 150 }, both: { repair: false } });
    while (stream.numbers.length < 10) stream.play(1, { receipt: true });
    expect(stream.play(100, { receipt: true })).toBeLessThan(0.2);
    stream.verify();
    const delivered = stream.a.receipts.filter(([, outcome]) => outcome === 'delivered').map(([id]) => id - 1);
    expect(stream.a.receipts).toHaveLength(stream.count);
    expect(delivered.length).toBeGreaterThan(20);
    expect(stream.numbers).toEqual(expect.arrayContaining(delivered));
    expect(stream.b.endpoint.stats.rejected).toMatchObject({ memory: 0, malformed: 0 });
  });

  test('plain, empty, unrelated, cancelled and expired messages may come between', () => {
    // Repair would count among the bytes after the loss.
    const stream = new Stream(qos, { a: { repair: false } });
    const { endpoint } = stream.a;
    stream.play(10);
    const sent = [noise(4000, new Dice(2)), new Uint8Array(0), snapshot(0, 15), snapshot(1, 9000), snapshot(2, 50)];
    const before = stream.b.received.length;
    for (const delta of [true, false, true]) {
      for (const message of sent) {
        endpoint.sendMessage(message, qos, { delta });
        stream.run(100);
      }
    }
    expect(
      stream.b.received
        .splice(before)
        .map(({ message }) => message)
        .slice(-15),
    ).toEqual([...sent, ...sent, ...sent]);
    stream.setPath({ loss: 1 });
    const id = stream.send();
    stream.step();
    endpoint.cancel(id);
    stream.play(2, { ttlMs: 30 });
    stream.setPath({ loss: 0 });
    stream.play(10);
    expect(stream.play(10)).toBeLessThan(0.12);
    stream.verify();
  });

  test.each(['owned', 'borrowed'] as const)('a receiver may write on what it gets, %s', (buffers) => {
    const verdicts = [];
    const receive = (message) => (verdicts.push(isSnapshot(message)), message.fill(0));
    const stream = new Stream(qos, { b: { buffers, receive } });
    expect(stream.play(30)).toBeLessThan(0.4);
    stream.settle();
    expect(verdicts).toEqual(range(30).map(() => true));
  });

  test('bases count as memory but not as pending, and all but the last are freed within seconds', () => {
    const stream = new Stream(qos);
    stream.play(10);
    stream.run(500);
    const { a, b } = stream;
    expect([a.endpoint.bufferedAmount, isDrained(a.endpoint)]).toEqual([0, true]);
    for (const bytes of [a.endpoint.stats.sendMemoryBytes, b.endpoint.stats.receiveMemoryBytes]) {
      expect(bytes).toBeGreaterThan(4000);
      expect(bytes).toBeLessThan(5 * 4000);
    }
    const sentBytes = a.sentBytes + b.sentBytes;
    expect(stream.settle()).toBeLessThanOrEqual(6000);
    expect(a.sentBytes + b.sentBytes).toBe(sentBytes);
    expect(a.endpoint.stats.sendMemoryBytes).toBeLessThan(4500);
    expect(b.endpoint.stats.receiveMemoryBytes).toBeLessThan(2 * 4500);
    stream.verify();
  });

  test.each([5000, 60_000, 600_000])(
    'a 36 kB board with a turn every %i ms takes about 400 bytes a turn',
    (everyMs) => {
      const stream = new Stream(qos, { tickMs: 50 }, 36_000);
      const board = noise(36_000, new Dice(1));
      const turn = (number: number) => {
        const before = stream.a.sentBytes;
        board.fill(number, 500 * number, 500 * number + 300);
        stream.a.endpoint.sendMessage(board, qos, { delta: true });
        stream.run(everyMs);
        expect(sameBytes(stream.b.received[number].message, board)).toBe(true);
        return stream.a.sentBytes - before;
      };
      // The first turn finds out that the peer reads deltas, and the second is the first base.
      expect(Math.max(...range(8).map(turn).slice(2))).toBeLessThan(400);
    },
  );

  test.each(['a', 'b'] as const)('a turn is still a delta after all that %s sent of the last one was lost', (side) => {
    const stream = new Stream(qos, { both: { repair: false } });
    stream.play(3, {}, 10_000);
    stream[side].path.loss = 1;
    stream.play(1, {}, 100);
    stream[side].path.loss = 0;
    stream.run(10_000);
    expect(stream.play(1, {}, 10_000)).toBeLessThan(0.2);
    stream.verify();
    expect([stream.numbers.at(-1), rejectedCount(stream.b.endpoint)]).toEqual([4, 0]);
  });

  test('under loss, no pause makes the sender build on a base that the receiver has dropped', () => {
    const stream = new Stream(qos, { path: { loss: 0.3, jitterMs: 60 } }, 300);
    const dice = new Dice(1);
    for (let burst = 0; burst < 300; burst++) {
      stream.play(1 + dice.below(6), {}, 25 * (1 + dice.below(4)));
      stream.run(dice.below(9000));
    }
    stream.verify();
    expect(rejectedCount(stream.b.endpoint)).toBe(0);
  });

  test.each([{ a: { maxSendBytes: 20_000 } }, { b: { maxReceiveBytes: 20_000 } }])(
    'the bases of idle channels make way for those of a busy one, with %j',
    (options) => {
      const stream = new Stream(qos, options);
      for (const channel of [1, 2]) stream.play(4, { channel }, 3000);
      stream.run(10_000);
      stream.play(10, {}, 100);
      expect(stream.play(20, {}, 100)).toBeLessThan(0.12);
    },
  );

  test.each([{ a: { maxSendBytes: 14_000 } }, { b: { maxReceiveBytes: 16_000 } }])(
    'with room for only one base, that one is renewed, with %j',
    (options) => {
      const stream = new Stream(qos, options);
      const state = noise(4000, new Dice(1));
      stream.run(40_000, (tick) => {
        if (tick === 1200) stream.a.sentBytes = 0;
        if (tick % 4 === 0)
          stream.a.endpoint.sendMessage(state.fill(tick, (5 * tick) % 4000, ((5 * tick) % 4000) + 20), qos, {
            delta: true,
          });
      });
      expect(stream.a.sentBytes / 100 / 4000).toBeLessThan(0.2);
    },
  );

  test('no pause is of a length at which the two sides disagree', () => {
    const stream = new Stream(qos, {}, 500);
    for (let pauseMs = 2000; pauseMs < 7000; pauseMs += 125) stream.play(2, {}, pauseMs);
    stream.verify();
    expect(stream.numbers).toEqual(range(stream.count));
  });

  test('a delta that outlives its base is dropped and counted; a reliable one comes again whole, once', () => {
    const stream = new Stream(qos);
    stream.play(10);
    stream.run(200);
    dropBases(stream.b.endpoint);
    const id = stream.send({ receipt: true });
    stream.verify();
    expect(stream.b.endpoint.stats.rejected.memory).toBeGreaterThan(0);
    const isReliable = qos === Qos.ReliableSequenced;
    expect(stream.numbers).toEqual(range(isReliable ? 11 : 10));
    expect(stream.a.receipts).toEqual([[id, isReliable ? 'delivered' : 'unacknowledged']]);
  });

  test.each([6000, 12_000, 20_000, 40_000])('a receiver with %d bytes gets every message', (maxReceiveBytes) => {
    const stream = new Stream(qos, { b: { maxReceiveBytes } });
    stream.run(5000, (tick) => {
      if (tick % 2 === 0) stream.send();
      expect(stream.b.endpoint.stats.receiveMemoryBytes).toBeLessThanOrEqual(maxReceiveBytes);
    });
    stream.verify();
    expect(stream.numbers).toEqual(range(100));
  });

  test('bases make way for a large reliable message, on both sides', () => {
    const stream = new Stream(qos, {
      a: { maxSendBytes: 43_000 },
      b: { maxReceiveBytes: 42_000, maxMessageBytes: 39_000 },
    });
    stream.play(10);
    stream.run(100);
    stream.a.endpoint.sendMessage(numbered(0, 39_000));
    expect(stream.a.endpoint.stats.sendMemoryBytes).toBeLessThanOrEqual(43_000);
    stream.runUntil(() => stream.a.endpoint.canSend(4000));
    stream.play(150);
    expect(stream.b.received.filter(({ message }) => message.length === 39_000)).toHaveLength(1);
    expect(stream.play(10)).toBeLessThan(0.12);
    stream.verify();
  });

  test('a short delta of a message above the limit of the peer is refused', () => {
    const stream = new Stream(qos, { b: { maxMessageBytes: 4000 } });
    stream.play(10);
    const id = stream.send({ receipt: true }, 4001);
    stream.run(1000);
    expect(stream.a.receipts).toEqual([[id, 'refused']]);
    stream.play(10);
    stream.verify();
  });

  test('after a reset, a delta from before it rebuilds nothing from a new base of the same number', () => {
    const stream = new Stream(qos, {}, 500);
    const old = [];
    stream.a.tap = (datagram) => void old.push(datagram);
    stream.play(8);
    stream.settle();
    stream.a.tap = () => {};
    for (const { endpoint } of [stream.a, stream.b]) endpoint.reset();
    stream.play(7);
    stream.run(100);
    stream.b.endpoint.receivePacket(old.at(-1));
    expect(stream.b.endpoint.stats.rejected.malformed).toBe(1);
    expect(stream.numbers).toEqual(range(15));
  });

  test('a state that takes seconds to send whole comes to go as deltas', () => {
    const stream = new Stream(qos, { a: { maxBytesPerSecond: 10_000 } }, 40_000);
    stream.play(40, {}, 500);
    expect(stream.play(10, {}, 500)).toBeLessThan(0.12);
    stream.verify();
    expect(stream.numbers.slice(-10)).toEqual(range(50).slice(-10));
  });

  test('many channels of tiny deltas all arrive, though each datagram could stand for megabytes', () => {
    const pair = new Pair({ b: { maxMessageBytes: 5000 } });
    const message = snapshot(0, 5000);
    const round = () => {
      for (const channel of range(60)) pair.a.endpoint.sendMessage(message, qos, { channel, delta: true });
      pair.run(1000);
      return pair.b.received.splice(0).length;
    };
    range(3).forEach(round);
    const before = pair.a.sentBytes;
    expect(round()).toBe(60);
    expect(pair.a.sentBytes - before).toBeLessThan(60 * 40);
  });

  test('a broadcast keeps each base once, and makes one delta for all who hold the same', () => {
    const tally = { bytes: 0 };
    const streams = range(5).map(() => new Stream(qos));
    const broadcast = () => {
      const shared = share(snapshot(streams[0].count, 4000), tally, new BufferPool());
      for (const { a } of streams) sendShared(a.endpoint, shared, qos, { delta: true });
      shared.release();
      for (const stream of streams) {
        stream.count++;
        stream.run(50);
      }
    };
    range(10).forEach(broadcast);
    const makeDelta = jest.spyOn(make, 'makeDelta');
    range(10).forEach(broadcast);
    expect(makeDelta).toHaveBeenCalledTimes(10);
    makeDelta.mockRestore();
    expect(tally.bytes).toBeLessThan(4 * 4500);
    expect(ownMemoryBytes(streams[0].a.endpoint)).toBeLessThan(3000);
    for (const stream of streams) stream.settle();
    for (const { a } of streams) dropBases(a.endpoint);
    for (const stream of streams) stream.verify();
    expect([streams[4].numbers, tally.bytes]).toEqual([range(20), 0]);
  });
});

test('a missed delta that waits to go again is superseded like any other message', () => {
  let isOpen = true;
  const stream = new Stream(Qos.ReliableSequenced, { a: { canTransmit: () => isOpen } });
  stream.play(10);
  dropBases(stream.b.endpoint);
  stream.play(1, {}, 25);
  isOpen = false;
  stream.runUntil(() => stream.b.endpoint.stats.rejected.memory > 0);
  stream.run(100);
  stream.play(5);
  isOpen = true;
  stream.verify();
  expect(stream.numbers).toEqual([...range(10), 15]);
});

test('the progress of a long delta is told in the bytes of its message', () => {
  const progress = [];
  const stream = new Stream(
    Qos.ReliableSequenced,
    { a: { sendProgress: (...report) => progress.push(report) } },
    60_000,
  );
  stream.play(3, {}, 1000);
  const reports = progress.filter(([id]) => id === 3);
  expect(reports.length).toBeLessThan(10);
  expect(reports.at(-1)).toEqual([3, 60_000, 60_000]);
});

test.each([
  [Qos.Unreliable, true, 'delta is for UnreliableSequenced, ReliableSequenced; got Unreliable'],
  [Qos.ReliableUnordered, true, 'got ReliableUnordered'],
  [Qos.ReliableOrdered, true, 'got ReliableOrdered'],
  [Qos.ReliableSequenced, 1, 'delta must be a boolean, got 1'],
])('mode %d with a delta of %p throws', (qos, delta: any, text) => {
  const send = () => new Pair().a.endpoint.sendMessage('a', qos, { delta });
  expect(send).toThrow(TypeError);
  expect(send).toThrow(text);
});
