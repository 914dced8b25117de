import { BufferPool, Qos, SendQueueFullError } from 'reliable-endpoint';
import {
  isDrained,
  lowerMtu,
  ownMemoryBytes,
  restartPath,
  sendShared,
  share,
  stalledMs,
} from '../../src/endpoint/internal.js';
import { isIntact, MODES, numbered, Pair, range } from '../support/pair.js';

test('restartPath forgets the path, and keeps the messages under way', () => {
  const pair = new Pair({ path: { loss: 0.05 }, both: { maxMtu: 1400 } });
  const { endpoint } = pair.a;
  const fresh = endpoint.stats;
  for (const n of range(100)) endpoint.sendMessage(numbered(n, 20_000));
  pair.runUntil(() => pair.b.received.length > 20);
  expect(endpoint.stats.mtu).toBe(1400);
  restartPath(endpoint);
  const { rttMs, packetLoss, mtu, congestionWindow } = fresh;
  expect(endpoint.stats).toMatchObject({ rttMs, packetLoss, mtu, congestionWindow });
  pair.settle();
  expect(pair.b.numbers).toEqual(range(100));
});

describe('stalledMs', () => {
  test('counts from the first transmission, and ends with an acknowledgement', () => {
    const pair = new Pair({ path: { loss: 1 } });
    const { endpoint } = pair.a;
    pair.run(5000, () => endpoint.sendMessage('x', Qos.Unreliable));
    expect(stalledMs(endpoint)).toBe(0);
    pair.setPath({ loss: 0 });
    pair.settle();
    pair.setPath({ loss: 1 });
    endpoint.sendMessage('x');
    pair.run(3010);
    expect(stalledMs(endpoint)).toBe(3000);
    pair.setPath({ loss: 0 });
    pair.settle();
    expect(stalledMs(endpoint)).toBe(0);
  });

  test.each([0, 1])('sees a large message stuck while small ones pass on channel %i', (channel) => {
    const pair = new Pair({ path: { maxDatagramBytes: 900 } });
    pair.a.endpoint.sendMessage(numbered(0, 5000));
    pair.run(5000, () => pair.a.endpoint.sendMessage('x', Qos.ReliableOrdered, { channel }));
    expect(stalledMs(pair.a.endpoint)).toBeGreaterThan(4000);
  });

  test.each([
    ['a lossy download', { path: { loss: 0.1, bytesPerSecond: 100_000 } }],
    ['a rate cap', { a: { maxBytesPerSecond: 300 } }],
  ])('takes %s for no stall', (_, options) => {
    const pair = new Pair(options);
    for (const n of range(20)) pair.a.endpoint.sendMessage(numbered(n, 50_000), Qos.ReliableOrdered, { channel: n });
    pair.run(10_000, () => expect(stalledMs(pair.a.endpoint)).toBeLessThan(2000));
  });

  test('takes a peer that is full for no stall', () => {
    const receive = () => {
      throw new Error('busy');
    };
    const { a, b } = new Pair({ b: { maxReceiveBytes: 3000, receive } });
    for (const n of range(2000)) a.endpoint.sendMessage(numbered(n));
    const carry = (from, to) =>
      from.inTransit.splice(0).forEach(({ datagram }) => ignore(() => to.receivePacket(datagram)));
    const ignore = (call) => expect(call).toThrow('busy');
    for (let tick = 0; tick < 300; tick++) {
      a.endpoint.update(10);
      carry(a, b.endpoint);
      ignore(() => b.endpoint.update(10));
      for (const { datagram } of b.inTransit.splice(0)) a.endpoint.receivePacket(datagram);
      expect(stalledMs(a.endpoint)).toBeLessThan(1000);
    }
    expect(b.endpoint.stats.rejected.memory).toBeGreaterThan(0);
  });
});

test('lowerMtu cuts anew what was lost in larger datagrams', () => {
  const pair = new Pair({ path: { maxDatagramBytes: 500 }, both: { mtu: 1400, maxMtu: 2000 } });
  const { endpoint } = pair.a;
  [5000, 900, 300, 300].forEach((length, n) => endpoint.sendMessage(numbered(n, length)));
  pair.run(2000);
  lowerMtu(endpoint, 500);
  pair.a.longestDatagram = 0;
  pair.settle();
  expect(pair.b.numbers).toEqual(range(4));
  expect(pair.b.received.every(({ message }) => isIntact(message))).toBe(true);
  expect(pair.a.longestDatagram).toBeLessThanOrEqual(500);
  lowerMtu(endpoint, 600);
  expect(endpoint.stats.mtu).toBe(500);
});

describe('a shared message', () => {
  test.each(MODES.flatMap((mode) => [0, 40, 9000].map((length) => ({ ...mode, length }))))(
    'of $length bytes, $name, is counted once by its tally and by each endpoint as its own copy would be',
    ({ qos, length }) => {
      const tally = { bytes: 0 };
      const [copier, ...pairs] = range(3).map(() => new Pair());
      const data = numbered(7, length);
      copier.a.endpoint.sendMessage(data, qos);
      const shared = share(data, tally, new BufferPool());
      data.fill(0);
      for (const { a } of pairs) sendShared(a.endpoint, shared, qos, { receipt: true });
      shared.release();
      for (const pair of pairs) {
        const { endpoint } = pair.a;
        expect(tally.bytes).toBe(length);
        expect(endpoint.bufferedAmount).toBe(length);
        expect(endpoint.stats.sendMemoryBytes).toBe(copier.a.endpoint.stats.sendMemoryBytes);
        expect(ownMemoryBytes(endpoint)).toBe(endpoint.stats.sendMemoryBytes - length);
        expect(isDrained(endpoint)).toBe(false);
        pair.settle();
        expect(pair.b.received.map(({ message }) => message)).toEqual([numbered(7, length)]);
        expect(pair.a.receipts).toEqual([[1, 'delivered']]);
        expect([ownMemoryBytes(endpoint), isDrained(endpoint)]).toEqual([0, true]);
      }
      expect(tally.bytes).toBe(0);
    },
  );

  test('is let go by a refusal, a cancel, a newer value and a reset', () => {
    const tally = { bytes: 0 };
    const { endpoint } = new Pair({ a: { maxSendBytes: 10_000 } }).a;
    const shared = share(numbered(0, 3000), tally, new BufferPool());
    endpoint.cancel(sendShared(endpoint, shared));
    sendShared(endpoint, shared, Qos.ReliableOrdered, { key: 1 });
    endpoint.sendMessage(numbered(1, 3000), Qos.ReliableOrdered, { key: 1 });
    sendShared(endpoint, shared);
    expect(() => sendShared(endpoint, shared)).toThrow(SendQueueFullError);
    shared.release();
    expect(tally.bytes).toBe(3000);
    endpoint.reset();
    expect(tally.bytes).toBe(0);
  });
});
