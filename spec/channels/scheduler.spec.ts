import { Qos } from 'reliable-endpoint';
import { numbered, Pair, range } from '../support/pair.js';

test('streams that together fill the link do not starve a download', () => {
  const pair = new Pair({ a: { maxBytesPerSecond: 100_000 } });
  const { endpoint } = pair.a;
  for (const n of range(500)) endpoint.sendMessage(numbered(n, 500));
  pair.run(5000, (tick) => {
    for (const n of range(50)) endpoint.sendMessage(numbered(tick, 100), Qos.ReliableSequenced, { channel: 1 + n });
  });
  expect(pair.b.received.filter(({ channel }) => channel === 0).length).toBeGreaterThan(40);
});

test('channels that wake together leave in the order of their priorities', () => {
  const pair = new Pair({ a: { priorities: { 1: 'low', 3: 'high' } } });
  for (const channel of [1, 2, 3]) pair.a.endpoint.sendMessage(numbered(channel, 600), Qos.Unreliable, { channel });
  pair.settle();
  expect(pair.b.numbers).toEqual([3, 2, 1]);
});

test('a small message does not wait for the key frame of another stream', () => {
  const pair = new Pair({ a: { maxBytesPerSecond: 200_000 } });
  pair.a.endpoint.sendMessage(numbered(0, 40_000));
  pair.run(50);
  pair.a.endpoint.sendMessage(numbered(1), Qos.Unreliable, { channel: 1 });
  expect(pair.runUntil(() => pair.b.received.length > 0)).toBeLessThanOrEqual(40);
  expect(pair.b.numbers).toEqual([1]);
});

test.each([
  ['high', 'normal', 0.97, 1],
  ['normal', 'normal', 0.97, 1],
  ['low', 'high', 0.05, 0.4],
] as const)('a %s stream of 40%% of the link beside a %s download', (streamPriority, priority, least, most) => {
  const pair = new Pair({ path: { bytesPerSecond: 250_000 }, a: { priorities: { 0: streamPriority, 1: priority } } });
  const { endpoint } = pair.a;
  pair.run(10_000, (tick) => {
    while (endpoint.bufferedAmount < 500_000) endpoint.sendMessage(numbered(0, 8000), undefined, { channel: 1 });
    endpoint.sendMessage(numbered(tick, 1000), Qos.Unreliable);
  });
  const share = pair.b.received.filter(({ channel, atMs }) => channel === 0 && atMs > 5000).length / 500;
  expect(share).toBeGreaterThanOrEqual(least);
  expect(share).toBeLessThanOrEqual(most + 0.01);
});
