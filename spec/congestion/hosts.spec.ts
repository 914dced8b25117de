// Hosts that do not tick at a game's pace.
import { Qos } from 'reliable-endpoint';
import { numbered, Pair, range } from '../support/pair.js';

/** Moves on by a millisecond. A side updates after its tick has passed, or else as `nextUpdateMs` says. */
function stepper(pair, ticksMs) {
  const updatedMs = { a: 0, b: 0 };
  return () => {
    pair.nowMs++;
    pair.a.deliverTo(pair.b);
    pair.b.deliverTo(pair.a);
    for (const name of ['a', 'b']) {
      const { endpoint } = pair[name];
      const elapsedMs = pair.nowMs - updatedMs[name];
      if (elapsedMs < (ticksMs[name] ?? endpoint.nextUpdateMs)) continue;
      updatedMs[name] = pair.nowMs;
      endpoint.update(elapsedMs);
    }
  };
}

test('hosts that sleep, and give no arrival times, measure the round trip and resend soon', () => {
  const pair = new Pair({ both: { repair: false } });
  const step = stepper(pair, {});
  for (const n of range(30)) {
    let isLost = n === 29;
    pair.a.tap = () => !isLost || (isLost = false);
    pair.a.endpoint.sendMessage(numbered(n));
    for (let ms = 0; ms < 1000; ms++) step();
  }
  expect(pair.a.endpoint.stats.rttMs).toBeCloseTo(40, -1);
  expect(pair.b.received[29].atMs - 29_000).toBeLessThan(200);
});

test('a download keeps its pace to a peer that ticks once a second', () => {
  const pair = new Pair({ path: { bytesPerSecond: 500_000, queueMs: 2000 } });
  const step = stepper(pair, { a: 16, b: 1000 });
  for (const n of range(400)) pair.a.endpoint.sendMessage(numbered(n, 20_000));
  while (pair.nowMs < 30_000) step();
  expect(pair.b.received.length).toBe(400);
  expect(pair.a.sentBytes).toBeLessThan(1.2 * 400 * 20_000);
});

test('ticks of a fraction of a millisecond add up', () => {
  const times = [];
  const pair = new Pair({ tickMs: 0.25, a: { trace: ({ timeMs }) => times.push(timeMs) }, path: { loss: 1 } });
  const id = pair.a.endpoint.sendMessage(numbered(0), undefined, { ttlMs: 2.5 });
  expect(pair.runUntil(() => pair.a.receipts.length > 0)).toBe(2.75);
  expect([pair.a.receipts, times[0]]).toEqual([[[id, 'expired']], 0.25]);
});

test.each(['a', 'b'] as const)('a round trip that takes in five seconds in which %s blocks is not believed', (name) => {
  const pair = new Pair();
  const { endpoint } = pair.a;
  pair.run(1000, () => endpoint.sendMessage('input'));
  const [blocked, other] = name === 'a' ? [pair.a, pair.b] : [pair.b, pair.a];
  for (let tick = 0; tick < 500; tick++) {
    pair.nowMs += 10;
    if (name === 'b') endpoint.sendMessage('input');
    blocked.deliverTo(other);
    other.endpoint.update(10);
  }
  other.deliverTo(blocked);
  blocked.endpoint.update(5000);
  pair.run(300, () => expect(endpoint.stats.rttMs).toBeLessThan(80));
});

test.each([
  ['a download', (endpoint) => endpoint.canSend(1e5) && endpoint.sendMessage(new Uint8Array(1e5))],
  ['a game', (endpoint) => endpoint.sendMessage(new Uint8Array(500), Qos.UnreliableSequenced)],
])('%s sends 20 datagrams a minute at most to a peer that has long been silent', (_, send) => {
  const pair = new Pair({ tickMs: 50, path: { bytesPerSecond: 100_000 }, a: { maxSendBytes: 300_000 } });
  const { endpoint } = pair.a;
  pair.run(2000, () => send(endpoint));
  pair.setPath({ loss: 1 });
  pair.run(300_000, () => send(endpoint));
  const before = endpoint.stats.datagramsSent;
  pair.run(60_000, () => send(endpoint));
  expect(endpoint.stats.datagramsSent - before).toBeGreaterThan(10);
  expect(endpoint.stats.datagramsSent - before).toBeLessThanOrEqual(20);
});
