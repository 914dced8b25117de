import { Qos } from 'reliable-endpoint';
import { numbered, numberOf, Pair, range } from '../support/pair.js';
import { Traffic } from '../support/traffic.js';

test('a burst of unreliable messages outlasts the opening of the window, though more follow', () => {
  const pair = new Pair({ path: { delayMs: 25 } });
  for (const n of range(5000)) pair.a.endpoint.sendMessage(numbered(n, 100), Qos.Unreliable);
  pair.run(1000, (tick) => pair.a.endpoint.sendMessage(numbered(5000 + tick), Qos.Unreliable));
  pair.settle();
  expect(pair.b.numbers).toEqual(range(5100));
});

test('a message with a long deadline waits, and shields none behind it', () => {
  let isOpen = false;
  const pair = new Pair({ a: { canTransmit: () => isOpen } });
  for (const n of range(2)) pair.a.endpoint.sendMessage(numbered(n), Qos.Unreliable, { ttlMs: n ? 1000 : 60_000 });
  pair.run(3000, (tick) => pair.a.endpoint.sendMessage(numbered(2 + tick), Qos.Unreliable));
  isOpen = true;
  pair.settle();
  expect(pair.b.numbers).toEqual([0, ...range(302).slice(-11)]);
});

test('under a rate cap, unreliable messages arrive fresh', () => {
  const pair = new Pair({ a: { maxBytesPerSecond: 10_000 } });
  pair.run(5000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 500), Qos.Unreliable));
  const ages = pair.b.received.map(({ atMs }, index) => atMs - 10 * pair.b.numbers[index]);
  expect(Math.max(...ages)).toBeLessThanOrEqual(150);
});

test('a sequenced message that is cancelled unsent supersedes nothing', () => {
  const pair = new Pair({ path: { loss: 1 } });
  const { endpoint } = pair.a;
  endpoint.sendMessage('kept', Qos.ReliableSequenced);
  pair.step();
  endpoint.cancel(endpoint.sendMessage('cancelled', Qos.ReliableSequenced));
  pair.setPath({ loss: 0 });
  pair.settle();
  expect(pair.b.texts).toEqual(['kept']);
});

test('a large unreliable message that has lost a fragment is finished, and fresh ones follow it', () => {
  const pair = new Pair({ path: { bytesPerSecond: 32_000 } });
  let count = 0;
  pair.a.tap = () => ++count !== 3;
  pair.a.endpoint.sendMessage(numbered(0, 60_000), Qos.Unreliable);
  pair.run(3000, (tick) => pair.a.endpoint.sendMessage(numbered(1 + tick), Qos.Unreliable));
  expect(pair.b.numbers[0]).toBe(0);
  expect(pair.b.numbers.at(-1)).toBeGreaterThan(280);
});

test('the first unreliable message above the limit of the peer is reported as refused', () => {
  const pair = new Pair({ b: { maxMessageBytes: 100 } });
  const id = pair.a.endpoint.sendMessage(numbered(0, 200), Qos.Unreliable, { receipt: true });
  pair.settle();
  expect(pair.a.receipts).toEqual([[id, 'refused']]);
});

test('in batches that the link cannot carry, every place gets its turns', () => {
  const batch = 300;
  const pair = new Pair({ path: { bytesPerSecond: 125_000 } });
  pair.run(8000, (tick) => {
    if (tick % 5 === 0) for (const n of range(batch)) pair.a.endpoint.sendMessage(numbered(n, 30), Qos.Unreliable);
  });
  const turns = range(batch).map(() => 0);
  // At first the sender cannot know that it does not fit, and the link's queue takes the ends.
  for (const { message, atMs } of pair.b.received) if (atMs > 3000) turns[numberOf(message)]++;
  expect(Math.max(...turns)).toBeLessThan(90);
  expect(Math.min(...turns)).toBeGreaterThan(0.95 * Math.max(...turns));
});

test('a short last fragment that never arrives is not tried again and again', () => {
  const lost = jest.fn();
  const traffic = new Traffic({ delayMs: 48 }, { a: { mtu: 128, repair: false, lost } });
  const { transmit } = traffic.a;
  let tries = 0;
  traffic.a.transmit = (datagram) => (Buffer.from(datagram).includes('!!') ? tries++ : transmit(datagram));
  traffic.pair.configure({ loss: 0.4 });
  traffic.run(3200, 16, () => traffic.send(4, Qos.Unreliable));
  traffic.pair.configure({ loss: 0 });
  const id = traffic.a.sendMessage('.'.repeat(230) + '!!', Qos.Unreliable, { receipt: true });
  traffic.run(30_000, 16, () => traffic.send(4, Qos.Unreliable));
  expect(lost.mock.calls).toEqual([[id, 'unacknowledged']]);
  expect(tries).toBeGreaterThan(1);
  expect(tries).toBeLessThanOrEqual(4);
});
