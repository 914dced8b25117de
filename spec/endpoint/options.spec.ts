import { Qos } from 'reliable-endpoint';
import { isIntact, numbered, Pair, range, sameBytes } from '../support/pair.js';

test.each([
  ['another', 'chess', 'go'],
  ['no', undefined, 'go'],
  ['an unexpected', 'chess', undefined],
])('datagrams with %s protocolId are dropped', (_, ours, theirs) => {
  const pair = new Pair({ a: { protocolId: ours }, b: { protocolId: theirs } });
  pair.a.endpoint.sendMessage('hello');
  pair.run(1000);
  expect([pair.b.received, pair.b.sentBytes]).toEqual([[], 0]);
  expect(pair.b.endpoint.stats.rejected.checksum).toBeGreaterThan(0);
});

test('owned messages have buffers of their own, and owned datagrams are never written again', () => {
  const pair = new Pair({ path: { loss: 0.1 } });
  const datagrams = [];
  pair.a.tap = (datagram) => void datagrams.push([datagram, datagram.slice()]);
  pair.run(3000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 4 + tick * 9)));
  pair.settle();
  expect(pair.b.numbers).toEqual(range(300));
  expect(
    pair.b.received.every(({ message }) => isIntact(message) && message.buffer.byteLength === message.length),
  ).toBe(true);
  expect(datagrams.every(([kept, copy]) => sameBytes(kept, copy))).toBe(true);
});

test("a transport may transfer an owned datagram's buffer away", () => {
  const pair = new Pair();
  pair.a.endpoint.transmit = (datagram) =>
    pair.b.endpoint.receivePacket(structuredClone(datagram, { transfer: [datagram.buffer] }));
  for (const n of range(50)) pair.a.endpoint.sendMessage(numbered(n, 700));
  pair.settle();
  expect(pair.b.numbers).toEqual(range(50));
});

test('borrowed messages stay valid while the callback calls the endpoint', () => {
  const pair = new Pair({ both: { buffers: 'borrowed' }, path: { loss: 0.1, jitterMs: 20 } });
  const { endpoint } = pair.b;
  endpoint.receive = (message) => {
    endpoint.sendMessage(new Uint8Array(message.length), Qos.Unreliable, { channel: 1 });
    endpoint.flush();
    endpoint.sendMessage(message);
  };
  for (const n of range(200)) pair.a.endpoint.sendMessage(numbered(n, 4 + n * 20));
  pair.settle();
  const echoes = pair.a.received.filter(({ channel }) => channel === 0);
  expect(echoes.map(({ message }, n) => sameBytes(message, numbered(n, 4 + n * 20)))).toEqual(Array(200).fill(true));
});

test('priorities share a full link by weight, and starve nothing', () => {
  const pair = new Pair({ a: { priorities: { 0: 'low', 2: 'high' } }, path: { bytesPerSecond: 100_000 } });
  for (const n of range(3000)) pair.a.endpoint.sendMessage(numbered(n, 500), Qos.ReliableOrdered, { channel: n % 3 });
  pair.run(4000);
  const [low, normal, high] = range(3).map((n) => pair.b.received.filter(({ channel }) => channel === n).length);
  expect(low).toBeGreaterThan(10);
  expect(normal).toBeGreaterThan(1.5 * low);
  expect(high).toBeGreaterThan(1.5 * normal);
});

test.each([
  [2000, 10],
  [50_000, 1],
  [50_000, 100],
  [50_000, 1000],
])('maxBytesPerSecond of %d is kept and used at a tick of %d ms', (maxBytesPerSecond, tickMs) => {
  const pair = new Pair({ a: { maxBytesPerSecond }, tickMs });
  pair.a.endpoint.sendMessage(new Uint8Array(4_000_000));
  pair.run(30_000);
  expect(pair.a.sentBytes / 30).toBeLessThan(1.05 * maxBytesPerSecond);
  expect(pair.a.sentBytes / 30).toBeGreaterThan(0.7 * maxBytesPerSecond);
});

test('datagrams wait while canTransmit is false', () => {
  let isOpen = false;
  const pair = new Pair({ a: { canTransmit: () => isOpen } });
  pair.a.endpoint.sendMessage('out');
  pair.b.endpoint.sendMessage('in');
  pair.run(2000, () => pair.a.endpoint.flush());
  expect(pair.a.sentBytes).toBe(0);
  expect(pair.a.endpoint.nextUpdateMs).toBeGreaterThan(0);
  isOpen = true;
  pair.settle(2000);
  expect([pair.a.texts, pair.b.texts, pair.a.endpoint.stats.resends]).toEqual([['in'], ['out'], 0]);
});

test.each([
  [true, 0.15, true],
  [true, 0, false],
  [false, 0.15, false],
])('with repair %s at a loss of %d, repairs happen: %s', (repair, loss, isRepairing) => {
  const pair = new Pair({ both: { repair }, path: { loss, delayMs: 50 } });
  pair.run(10_000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 40)));
  pair.settle();
  expect(pair.b.numbers).toEqual(range(1000));
  expect([pair.a.endpoint.stats.repairsSent > 0, pair.b.endpoint.stats.repairs > 0]).toEqual([
    isRepairing,
    isRepairing,
  ]);
});

test('the two sides may differ in mtu and memory', () => {
  const pair = new Pair({
    a: { mtu: 9000 },
    b: { mtu: 128, maxReceiveBytes: 20_000 },
    path: { loss: 0.1, jitterMs: 20 },
  });
  for (const side of [pair.a, pair.b]) for (const n of range(100)) side.endpoint.sendMessage(numbered(n, 4 + n * 50));
  pair.settle();
  expect([pair.a.numbers, pair.b.numbers]).toEqual([range(100), range(100)]);
  expect(pair.b.longestDatagram).toBeLessThanOrEqual(128);
});

test('trace tells of each datagram, and changes no byte', () => {
  const trace = jest.fn();
  const [plain, traced] = [undefined, trace].map((callback) => {
    const pair = new Pair({ a: { trace: callback }, path: { loss: 0.2 } });
    const datagrams = [];
    pair.a.tap = (datagram) => void datagrams.push(datagram);
    pair.run(2000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 100)));
    return datagrams;
  });
  expect(sameBytes(Buffer.concat(plain), Buffer.concat(traced))).toBe(true);
  const types = trace.mock.calls.map(([event]) => event.type);
  expect(types).toEqual(expect.arrayContaining(['sent', 'acked', 'lost', 'window']));
  expect(types.filter((type) => type === 'sent').length).toBe(traced.length);
});
