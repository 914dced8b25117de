// Plain messages of one length, sent in a row, share a record inside the endpoint. No user may be able to tell.
import { Qos } from 'reliable-endpoint';
import { isIntact, numbered, Pair, range } from '../support/pair.js';

const burst = (pair, count, byteLength, qos = Qos.ReliableOrdered) =>
  range(count).map((n) => pair.a.endpoint.sendMessage(numbered(n, byteLength), qos));

function expectArrived(pair, numbers) {
  pair.settle();
  expect(pair.b.numbers).toEqual(numbers);
  expect(pair.b.received.every(({ message }) => isIntact(message))).toBe(true);
  expect([pair.a.endpoint.bufferedAmount, pair.a.endpoint.stats.sendMemoryBytes]).toEqual([0, 0]);
}

test.each([4, 33, 120, 256])('a burst of %d bytes each arrives through heavy loss and a small mtu', (byteLength) => {
  const pair = new Pair({ both: { mtu: 128 }, path: { loss: 0.3, jitterMs: 30 } });
  const ids = burst(pair, 2000, byteLength);
  expect(new Set(ids).size).toBe(2000);
  expect(pair.a.endpoint.bufferedAmount).toBe(2000 * byteLength);
  expectArrived(pair, range(2000));
});

test('bursts of several lengths and channels, in turn, keep their bytes', () => {
  const pair = new Pair({ path: { loss: 0.2 } });
  for (const n of range(3000)) {
    pair.a.endpoint.sendMessage(numbered(n, 4 + (Math.floor(n / 7) % 3) * 60));
    if (n % 50 === 0) pair.a.endpoint.sendMessage('', Qos.ReliableOrdered, { channel: 1 });
  }
  pair.settle();
  const arrivals = pair.b.received.filter(({ channel }) => channel === 0).map(({ message }) => message);
  expect(arrivals.length).toBe(3000);
  expect(arrivals.every(isIntact)).toBe(true);
});

test.each([
  ['queued', 0],
  ['in flight', 10],
])('cancel takes one message out of a burst that is %s', (_, waitMs) => {
  const pair = new Pair({ path: { loss: 1 } });
  const ids = burst(pair, 10, 8);
  pair.run(waitMs);
  expect([4, 4, 9].map((n) => pair.a.endpoint.cancel(ids[n]))).toEqual([true, false, true]);
  expect(pair.a.endpoint.bufferedAmount).toBe(64);
  const later = [10, 11].map((n) => pair.a.endpoint.sendMessage(numbered(n, 8)));
  expect(pair.a.endpoint.cancel(later[1])).toBe(true);
  pair.setPath({ loss: 0 });
  expectArrived(pair, [0, 1, 2, 3, 5, 6, 7, 8, 10]);
});

test('an id belongs to its own message when channels alternate', () => {
  const pair = new Pair();
  const ids = range(6).map((n) => pair.a.endpoint.sendMessage(numbered(n), Qos.ReliableOrdered, { channel: n % 2 }));
  pair.a.endpoint.cancel(ids[1]);
  expectArrived(pair, [0, 2, 4, 3, 5]);
});

test('a receipt or a deadline holds for its own message alone', () => {
  const pair = new Pair({ path: { loss: 1 } });
  const options = [{}, { ttlMs: 20 }, {}, { receipt: true }, {}];
  const ids = options.map((each, n) => pair.a.endpoint.sendMessage(numbered(n), Qos.ReliableOrdered, each));
  pair.run(100);
  pair.setPath({ loss: 0 });
  expectArrived(pair, [0, 2, 3, 4]);
  expect(pair.a.receipts).toEqual([
    [ids[1], 'expired'],
    [ids[3], 'delivered'],
  ]);
});

test('each message of a refused burst is reported', () => {
  const pair = new Pair({ b: { maxMessageBytes: 10 } });
  const ids = burst(pair, 2000, 20);
  pair.a.endpoint.sendMessage(numbered(2000));
  expectArrived(pair, [2000]);
  expect(pair.a.receipts.sort(([left], [right]) => left - right)).toEqual(ids.map((id) => [id, 'refused']));
});

test('reset drops each message of a burst, sent or not', () => {
  const pair = new Pair({ path: { loss: 1 } });
  burst(pair, 2000, 20);
  pair.step();
  pair.a.endpoint.reset();
  expect(pair.a.endpoint.stats).toMatchObject({ messagesDropped: 2000, sendMemoryBytes: 0 });
  expect(pair.a.pool.lentBytes).toBe(0);
});

test('empty messages stay within the window that the peer takes', () => {
  const pair = new Pair({ both: { maxSendBytes: 2 ** 26, maxReceiveBytes: 2 ** 26 } });
  let isFirst = true;
  pair.a.tap = () => !isFirst || (isFirst = false);
  burst(pair, 100_000, 0);
  pair.settle();
  expect(pair.b.received.length).toBe(100_000);
  expect(pair.b.endpoint.stats.rejected.memory).toBe(0);
});
