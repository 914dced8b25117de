import { Qos } from 'reliable-endpoint';
import { isIntact, numbered, numberOf, Pair, range } from '../support/pair.js';

/** Queues `count` reliable messages of 1,000 bytes. */
function queueBulk(pair: Pair, count: number, channel = 0) {
  for (const n of range(count)) pair.a.endpoint.sendMessage(numbered(n, 1000), Qos.ReliableOrdered, { channel });
}

test.each([3000, 30_000])('a transfer resumes within 2 s of a blackout of %d ms', (darkMs) => {
  const pair = new Pair({ path: { bytesPerSecond: 250_000 } });
  queueBulk(pair, 1000);
  pair.run(1000);
  pair.setPath({ loss: 1 });
  pair.run(darkMs);
  pair.setPath({ loss: 0 });
  const before = pair.b.received.length;
  expect(pair.runUntil(() => pair.b.received.length > before)).toBeLessThanOrEqual(2000);
  pair.settle(10_000);
  expect(pair.b.numbers).toEqual(range(1000));
});

test('a full window recovers after all acks were lost for a while', () => {
  const pair = new Pair({ path: { bytesPerSecond: 250_000 } });
  queueBulk(pair, 1000);
  pair.run(500);
  pair.b.path.loss = 1;
  pair.run(5000);
  pair.b.path.loss = 0;
  pair.settle(10_000);
  expect(pair.b.numbers).toEqual(range(1000));
});

test.each([
  ['a transfer', 4000],
  ['sparse messages', 1300],
])('an MTU black hole under %s makes it fall back, and nothing reliable is lost', (_, size) => {
  const pair = new Pair({ both: { maxMtu: 1400 }, path: { bytesPerSecond: 500_000 } });
  let sent = 0;
  const send = (tick) => (size > 1400 || tick % 50 === 0) && pair.a.endpoint.sendMessage(numbered(sent++, size));
  pair.run(3000, send);
  expect(pair.a.endpoint.stats.mtu).toBe(1400);
  pair.setPath({ maxDatagramBytes: 1100 });
  pair.run(5000, send);
  pair.settle(15_000);
  expect(pair.a.endpoint.stats.mtu).toBeLessThanOrEqual(1100);
  expect(pair.a.longestDatagram).toBe(1400);
  expect(pair.b.numbers).toEqual(range(sent));
  expect(pair.b.received.every(({ message }) => isIntact(message))).toBe(true);
});

test('an MTU black hole does not swallow unreliable messages for good', () => {
  const pair = new Pair({ both: { maxMtu: 1400 } });
  const send = (tick) => pair.a.endpoint.sendMessage(numbered(tick, 1300), Qos.Unreliable);
  pair.run(3000, send);
  expect(pair.a.endpoint.stats.mtu).toBe(1400);
  pair.setPath({ maxDatagramBytes: 1100 });
  pair.run(5000, send);
  const before = pair.b.received.length;
  pair.run(1000, send);
  expect(pair.b.received.length - before).toBeGreaterThan(90);
});

test.each([1, 600])('a healthy link with a round trip of %d ms is not throttled', (rttMs) => {
  const pair = new Pair({ path: { delayMs: rttMs / 2 }, tickMs: rttMs === 1 ? 1 : 10 });
  const send = () => pair.a.endpoint.sendMessage(numbered(pair.nowMs, 50 * pair.tickMs));
  pair.run(6000, send);
  const before = pair.b.received.length;
  pair.run(2000, send);
  const ages = pair.b.received.slice(before).map(({ message, atMs }) => atMs - numberOf(message));
  expect(ages.length).toBeGreaterThan(1900 / pair.tickMs);
  expect(Math.max(...ages)).toBeLessThanOrEqual(rttMs / 2 + 3 * pair.tickMs);
  expect(pair.a.endpoint.stats.resends).toBeLessThan(5);
});

test.each([
  [200, 2],
  [2, 200],
])('rttMs follows a round trip that goes from %d ms to %d ms', (...rtts) => {
  const pair = new Pair({ tickMs: 1 });
  for (const rttMs of rtts) {
    pair.setPath({ delayMs: rttMs / 2 });
    pair.run(4000, (tick) => tick % 16 === 0 && pair.a.endpoint.sendMessage('input'));
    expect(Math.abs(pair.a.endpoint.stats.rttMs - rttMs)).toBeLessThan(3 + rttMs / 10);
  }
});

test('heavy reordering without loss causes few resends, and the window holds', () => {
  const pair = new Pair({ path: { jitterMs: 60, bytesPerSecond: 500_000 } });
  queueBulk(pair, 3000);
  expect(pair.runUntil(() => pair.b.received.length === 3000)).toBeLessThan(12_000);
  const { resends, datagramsSent } = pair.a.endpoint.stats;
  expect(resends / datagramsSent).toBeLessThan(0.05);
});

test('a 256 kbit/s link offered ten times that stays near capacity, with no storm of resends', () => {
  const pair = new Pair({ path: { bytesPerSecond: 32_000 } });
  pair.run(20_000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 3200)));
  expect(pair.b.received.length * 3200).toBeGreaterThan(0.85 * 20 * 32_000);
  expect(pair.a.sentBytes).toBeLessThan(1.1 * 20 * 32_000);
});

test.each([Qos.Unreliable, Qos.UnreliableSequenced])('snapshots beyond capacity arrive fresh in mode %d', (qos) => {
  const pair = new Pair({ path: { bytesPerSecond: 32_000 } });
  pair.run(15_000, () => pair.a.endpoint.sendMessage(numbered(pair.nowMs, 900), qos));
  const late = pair.b.received.filter(({ atMs }) => atMs > 5000);
  expect(late.length).toBeGreaterThan(250);
  expect(Math.max(...late.map(({ message, atMs }) => atMs - numberOf(message)))).toBeLessThan(400);
});

test.each([
  ['channel', Qos.ReliableOrdered, Qos.ReliableOrdered, 1],
  ['reliable mode', Qos.ReliableOrdered, Qos.Unreliable, 0],
  ['unreliable mode', Qos.Unreliable, Qos.ReliableOrdered, 0],
])('a saturating %s and a quiet neighbour both progress', (_, loudQos, quietQos, channel) => {
  const pair = new Pair({ path: { bytesPerSecond: 100_000 } });
  pair.run(10_000, (tick) => {
    pair.a.endpoint.sendMessage(numbered(tick, 3000), loudQos);
    if (tick % 10 === 0) pair.a.endpoint.sendMessage(numbered(pair.nowMs, 20), quietQos, { channel });
  });
  const quiet = pair.b.received.filter(({ message }) => message.length === 20);
  expect(quiet.length).toBeGreaterThan(95);
  expect(Math.max(...quiet.map(({ message, atMs }) => atMs - numberOf(message)))).toBeLessThan(400);
  expect(pair.b.received.length - quiet.length).toBeGreaterThan(250);
});
