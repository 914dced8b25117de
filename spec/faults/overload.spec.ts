// More to send than there is room for: delivery slows down, and goes on.
import { Qos } from 'reliable-endpoint';
import { MODES as SECURITIES, World } from '../connection/world.js';
import { isIntact, MODES, numbered, range } from '../support/pair.js';
import { isSnapshot, snapshot } from '../support/snapshots.js';
import { mbit, quantile, Traffic } from '../support/traffic.js';

const PERISHABLE = MODES.filter(({ qos }) => qos !== Qos.ReliableOrdered && qos !== Qos.ReliableUnordered);
const LINK = { ...mbit(5), delayMs: 60, queueMs: 200 };

/** The share of the link that arrives in whole messages, where the sender offers three times what it carries. */
function wholeShare(qos: Qos, byteLength: number, link: object, seconds = 20, a = {}) {
  const traffic = new Traffic({ ...LINK, ...link }, { a });
  const everyMs = Math.max(16, 16 * Math.round(byteLength / (3 * 625) / 16));
  const each = Math.ceil((3 * 625 * everyMs) / byteLength - 0.2);
  traffic.run(1000 * seconds, everyMs, () => range(each).forEach(() => traffic.send(byteLength, qos)));
  const numbers = traffic.arrivals.map(({ number }) => number);
  expect(new Set(numbers).size).toBe(numbers.length);
  expect(traffic.arrivals.every(({ bytes }) => isIntact(bytes))).toBe(true);
  return (numbers.length * byteLength) / (seconds * LINK.bytesPerSecond);
}

describe.each(PERISHABLE)('in $name', ({ qos }) => {
  test('of states of 100 kB at 5% loss, most that fit arrive', () => {
    expect(wholeShare(qos, 100_000, { loss: 0.05 })).toBeGreaterThan(0.6);
  });

  test.each([12_000, 30_000, 100_000, 1_000_000])(
    'messages of %d bytes get over half the link at 10% loss',
    (bytes) => {
      expect(wholeShare(qos, bytes, { loss: 0.1 }, 40)).toBeGreaterThan(0.5);
    },
  );

  test('large messages are finished by resends alone, without repair', () => {
    expect(wholeShare(qos, 200_000, { loss: 0.05 }, 20, { repair: false })).toBeGreaterThan(0.6);
  });

  test('large messages are finished through a policer', () => {
    expect(wholeShare(qos, 1_000_000, { queueMs: 0, burstBytes: 50_000 }, 30)).toBeGreaterThan(0.6);
  });

  test.each([1, 2, 3])('a lone message of 1 MB arrives at 10% loss, seed %d', (seed) => {
    const traffic = new Traffic({ ...LINK, loss: 0.1 }, { seed });
    traffic.send(1e6, qos);
    traffic.pair.runUntil(() => traffic.a.nextUpdateMs === Infinity && traffic.pair.nowMs > 0);
    expect([traffic.arrivals.length, traffic.a.stats.sendMemoryBytes]).toEqual([1, 0]);
  });
});

describe.each([
  ['UnreliableSequenced', Qos.UnreliableSequenced],
  ['ReliableSequenced', Qos.ReliableSequenced],
])('a world of 100 kB as deltas in %s', (_, qos) => {
  test.each([1, 2, 3, 4])('has a state within 2 s, also after an outage, and is smooth then, seed %d', (seed) => {
    const traffic = new Traffic({ ...LINK, loss: 0.05 }, { seed });
    const play = (durationMs) => {
      const startMs = traffic.pair.nowMs;
      traffic.run(durationMs, 48, () => traffic.send(100_000, qos, { delta: true }, snapshot));
      return traffic.arrivals.map(({ atMs }) => atMs - startMs).filter((ms) => ms > 0);
    };
    for (let round = 0; round < 2; round++) {
      const times = play(8000);
      expect(times[0]).toBeLessThan(2000);
      expect(times.filter((ms) => ms > 4000).length).toBeGreaterThan(0.9 * (4000 / 48));
      traffic.pair.configure({ loss: 1 });
      play(4000);
      traffic.pair.configure({ loss: 0.05 });
    }
    expect(traffic.arrivals.every(({ bytes }) => isSnapshot(bytes))).toBe(true);
  });
});

test('keyed values wait out an outage in the queue, and about one for each key is sent', () => {
  const keys = 200;
  const traffic = new Traffic({ ...mbit(0.5), delayMs: 30, queueMs: 200 });
  let count = 0;
  const change = () => range(5).forEach(() => traffic.send(100, Qos.ReliableOrdered, { key: count++ % keys }));
  traffic.run(3000, 16, change);
  traffic.pair.configure({ loss: 1 });
  const before = traffic.arrivals.length;
  traffic.run(4000, 16, change);
  traffic.pair.configure({ loss: 0 });
  traffic.pair.runUntil(() => traffic.a.bufferedAmount === 0);
  expect(traffic.arrivals.length - before).toBeGreaterThanOrEqual(keys);
  expect(traffic.arrivals.length - before).toBeLessThan(1.5 * keys);
});

test('an endpoint that was stopped for a minute gets the next state within two round trips of being heard', () => {
  const traffic = new Traffic({ delayMs: 40 });
  const state = () => traffic.send(500, Qos.ReliableSequenced);
  traffic.run(1000, 48, state);
  traffic.pair.configure({ loss: 1 });
  traffic.run(60_000, 48, state);
  traffic.pair.configure({ loss: 0 });
  const backMs = traffic.pair.nowMs;
  traffic.b.sendMessage('back', Qos.Unreliable);
  traffic.run(1000, 48, state);
  expect(traffic.arrivals.find(({ atMs }) => atMs > backMs).atMs - backMs).toBeLessThan(2 * 80 + 16);
});

test.each(SECURITIES)('so does a client, %s', (security) => {
  const world = new World(security, { timeoutMs: 120_000 });
  const player = world.add({ timeoutMs: 120_000 });
  world.network.run(1000);
  const play = (durationMs) => {
    for (let ms = 0; ms < durationMs; ms += 16, world.network.run(16)) {
      world.peers[0].connection.sendMessage(numbered(ms, 500), Qos.ReliableSequenced);
    }
  };
  play(1000);
  player.isRunning = false;
  play(60_000);
  player.isRunning = true;
  const before = player.events.length;
  play(160);
  expect(player.events.length).toBeGreaterThan(before);
});

test('repair does not overfill a link that a reliable stream takes 94% of', () => {
  const p95Ms = (repair, seed) => {
    const traffic = new Traffic({ ...mbit(4), delayMs: 30, queueMs: 400, loss: 0.008 }, { seed, a: { repair } });
    traffic.run(30_000, 16, () => traffic.send(Math.round((0.94 * 500 * 16) / 1.045)));
    return quantile(traffic.tookMs(0, 8000), 0.95);
  };
  const medianOf = (repair) =>
    quantile(
      range(5).map((seed) => p95Ms(repair, seed + 1)),
      0.5,
    );
  expect(medianOf(true)).toBeLessThanOrEqual(medianOf(false) + 16);
});
