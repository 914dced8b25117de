import { setImmediate } from 'node:timers/promises';
import { BufferPool, Qos, SendQueueFullError } from 'reliable-endpoint';
import { collect } from '../support/heap.js';
import { isIntact, numbered, Pair, range } from '../support/pair.js';

test('no part is sent of a large message that a nearly full queue refused', () => {
  const pair = new Pair({ a: { maxSendBytes: 100_000 } });
  const { endpoint } = pair.a;
  endpoint.sendMessage(numbered(0, 70_000));
  expect(() => endpoint.sendMessage(numbered(1, 50_000))).toThrow(SendQueueFullError);
  expect(endpoint.bufferedAmount).toBe(70_000);
  endpoint.sendMessage(numbered(2));
  pair.settle();
  expect(pair.b.numbers).toEqual([0, 2]);
  expect(pair.a.sentBytes).toBeLessThan(73_000);
});

test.each([Qos.Unreliable, Qos.UnreliableSequenced])(
  'endless large messages that each lose a fragment keep memory flat in mode %d',
  (qos) => {
    const pair = new Pair({ b: { maxReceiveBytes: 200_000 } });
    let peakBytes = 0;
    for (const n of range(1000)) {
      let fragments = 0;
      pair.a.tap = (datagram) => datagram.length < 500 || ++fragments !== 2;
      pair.a.endpoint.sendMessage(numbered(n, 5000), qos);
      pair.run(100);
      peakBytes = Math.max(peakBytes, pair.b.pool.lentBytes, pair.b.endpoint.stats.receiveMemoryBytes);
    }
    expect(peakBytes).toBeLessThanOrEqual(200_000);
    pair.a.tap = () => {};
    pair.a.endpoint.sendMessage(numbered(1000, 5000), qos);
    pair.settle();
    expect(pair.b.numbers.at(-1)).toBe(1000);
    expect(pair.b.pool.lentBytes).toBe(0);
  },
);

test('a backlog of 100,000 messages sends no more in an update than one of 10,000, and drains', () => {
  const [small, large] = [10_000, 100_000].map((count) => {
    const pair = new Pair({ both: { maxSendBytes: 2 ** 26 }, path: { bytesPerSecond: 200_000 } });
    for (let n = 0; n < count; n++) pair.a.endpoint.sendMessage(numbered(n, 16));
    pair.run(400);
    return pair;
  });
  expect(large.a.sentBytes).toBe(small.a.sentBytes);
  large.settle();
  expect(large.b.received.length).toBe(100_000);
});

test('when the peer never acknowledges, memory stops at the limit and the sender is told', () => {
  const pair = new Pair({ a: { maxSendBytes: 100_000 }, path: { loss: 1 } });
  const { endpoint } = pair.a;
  pair.run(30_000, (tick) => {
    if (endpoint.canSend(200)) endpoint.sendMessage(numbered(tick, 200));
    endpoint.sendMessage(numbered(tick, 200), Qos.Unreliable);
  });
  expect(() => endpoint.sendMessage(numbered(0, 200))).toThrow(SendQueueFullError);
  expect(endpoint.stats.sendMemoryBytes).toBeLessThanOrEqual(100_000);
  expect(endpoint.stats.silenceMs).toBe(30_000);
  expect(pair.a.pool.lentBytes).toBeLessThan(200_000);
});

test('one buffer sent to many over a shared pool survives the reset of one of them', () => {
  const pool = new BufferPool();
  const message = numbered(7, 30_000);
  const pairs = range(4).map((seed) => new Pair({ seed, both: { pool }, path: { loss: 0.1 } }));
  for (const pair of pairs) pair.a.endpoint.sendMessage(message);
  for (const pair of pairs) pair.run(50);
  const [gone, ...rest] = pairs;
  for (const side of [gone.a, gone.b, gone.a]) side.endpoint.reset();
  for (const pair of rest) {
    pair.settle();
    expect(pair.b.received.map((arrival) => isIntact(arrival.message))).toEqual([true]);
    pair.a.endpoint.reset();
    pair.b.endpoint.reset();
  }
  expect(pool.lentBytes).toBe(0);
});

test('a header that claims a huge size allocates nothing for it', () => {
  const { a, b } = new Pair({ a: { maxMessageBytes: 2 ** 24 }, b: { maxMessageBytes: 10_000 } });
  a.endpoint.sendMessage(new Uint8Array(2 ** 24));
  a.endpoint.update(10);
  for (const { datagram } of a.inTransit) b.endpoint.receivePacket(datagram);
  expect(b.endpoint.stats.rejected.oversize).toBeGreaterThan(0);
  expect(b.pool.lentBytes + b.pool.freeBytes).toBe(0);
});

test.each([40, 1000, 5000])('a small receiver on a lossy link draws few needless resends of %d bytes', (byteLength) => {
  const pair = new Pair({ b: { maxReceiveBytes: 64_000 }, path: { loss: 0.05 } });
  const count = Math.min(5000, 1e6 / byteLength);
  for (const n of range(count)) pair.a.endpoint.sendMessage(numbered(n, byteLength));
  pair.settle();
  expect(pair.b.numbers).toEqual(range(count));
  expect(pair.b.endpoint.stats.rejected.memory).toBeGreaterThan(0);
  expect(pair.a.sentBytes).toBeLessThan(2 * count * byteLength);
});

test('an unreliable message gives way to a reliable one that fills the whole queue', () => {
  const pair = new Pair({ a: { maxSendBytes: 3000 } });
  pair.a.endpoint.sendMessage(numbered(0, 3000));
  const id = pair.a.endpoint.sendMessage(numbered(1), Qos.Unreliable, { receipt: true });
  pair.settle();
  expect([pair.b.numbers, pair.a.receipts]).toEqual([[0], [[id, 'superseded']]]);
});

test('receivePacket keeps no reference to its argument', async () => {
  const { a, b } = new Pair();
  a.endpoint.sendMessage(numbered(0, 500));
  a.endpoint.flush();
  const given = new WeakRef(a.inTransit[0].datagram.slice());
  b.endpoint.receivePacket(given.deref());
  // A weak reference holds until the end of the task.
  await setImmediate();
  collect();
  expect([b.numbers, given.deref()]).toEqual([[0], undefined]);
});
