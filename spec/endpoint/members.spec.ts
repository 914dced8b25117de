import { runInNewContext } from 'node:vm';
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { numbered, Pair, range } from '../support/pair.js';

const create = (options?) => new ReliableEndpoint({ transmit() {}, receive() {}, ...options });

test('sendMessage takes text, buffers and views from any realm', () => {
  const pair = new Pair();
  const long = 'é🎲'.repeat(5000);
  const foreign = runInNewContext('new Uint8Array([104, 105])');
  for (const data of ['é🎲', long, foreign, foreign.buffer, Buffer.from('hi'), new Uint16Array(foreign.buffer)]) {
    pair.a.endpoint.sendMessage(data);
  }
  pair.settle();
  expect(pair.b.texts).toEqual(['é🎲', long, 'hi', 'hi', 'hi', 'hi']);
  expect(pair.b.received[0]).toMatchObject({ channel: 0, qos: Qos.ReliableOrdered });
});

test('a loss on one channel holds up no other', () => {
  const pair = new Pair();
  pair.a.tap = jest.fn().mockReturnValueOnce(false);
  for (const channel of [0, 255]) {
    pair.a.endpoint.sendMessage(`${channel}`, Qos.ReliableOrdered, { channel });
    pair.a.endpoint.flush();
  }
  pair.settle();
  expect(pair.b.texts).toEqual(['255', '0']);
});

test('transmit is called only by update and flush', () => {
  const { a, b } = new Pair();
  a.endpoint.sendMessage('now');
  expect(a.sentBytes).toBe(0);
  a.endpoint.flush();
  b.endpoint.receivePacket(a.inTransit[0].datagram);
  expect([b.texts, b.sentBytes, a.endpoint.stats.silenceMs]).toEqual([['now'], 0, 0]);
});

test('endpoints wired directly can answer each other from callbacks on a shallow stack', () => {
  const pair = new Pair();
  let count = 0;
  for (const [{ endpoint }, peer] of [
    [pair.a, pair.b],
    [pair.b, pair.a],
  ]) {
    endpoint.transmit = (datagram) => peer.endpoint.receivePacket(datagram);
    endpoint.receive = (message) => {
      if (++count < 20_000) endpoint.sendMessage(message);
      endpoint.flush();
    };
  }
  pair.a.endpoint.sendMessage('ball');
  pair.settle();
  expect(count).toBe(20_000);
});

test('bufferedAmount counts queued bytes, and reliable ones until they are acknowledged', () => {
  const pair = new Pair();
  const { endpoint } = pair.a;
  endpoint.sendMessage(numbered(0, 100));
  endpoint.sendMessage(numbered(0, 30), Qos.Unreliable);
  expect(endpoint.bufferedAmount).toBe(130);
  endpoint.flush();
  expect(endpoint.bufferedAmount).toBe(100);
  pair.settle();
  expect(endpoint.bufferedAmount).toBe(0);
});

test('an empty queue takes any legal message, and one channel never fills it', () => {
  const endpoint = create({ maxSendBytes: 100_000, maxMessageBytes: 100_000 });
  expect([endpoint.canSend(100_000), endpoint.canSend(100_001)]).toEqual([true, false]);
  while (endpoint.canSend(100)) endpoint.sendMessage(numbered(0, 100));
  expect(endpoint.canSend(100, { channel: 1 })).toBe(true);
});

test('an idle endpoint has no next update and transmits nothing', () => {
  const pair = new Pair({ both: { maxMtu: 1400 } });
  expect(pair.a.endpoint.nextUpdateMs).toBe(Infinity);
  pair.a.endpoint.sendMessage('wake');
  expect(pair.a.endpoint.nextUpdateMs).toBe(0);
  pair.settle();
  const before = [pair.a.sentBytes, pair.b.sentBytes];
  pair.run(60_000);
  expect([pair.a.sentBytes, pair.b.sentBytes]).toEqual(before);
});

test('a host that sleeps for nextUpdateMs finishes a lossy transfer without spinning', () => {
  const pair = new Pair({ path: { loss: 0.2 } });
  for (const n of range(100)) pair.a.endpoint.sendMessage(numbered(n, 500));
  for (let wakes = 0; wakes < 2000 && !pair.isIdle; wakes++) {
    const waits = [pair.a, pair.b].flatMap(({ endpoint, inTransit }) => [
      endpoint.nextUpdateMs,
      ...inTransit.map(({ dueMs }) => dueMs - pair.nowMs),
    ]);
    pair.step(Math.min(...waits));
  }
  expect([pair.isIdle, pair.b.numbers]).toEqual([true, range(100)]);
});

test('stats measure the path', () => {
  const pair = new Pair({ path: { loss: 0.1, delayMs: 50 }, both: { repair: false } });
  pair.run(10_000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 200), Qos.Unreliable));
  const { rttMs, packetLoss, sendBytesPerSecond } = pair.a.endpoint.stats;
  expect(Math.abs(rttMs - 100)).toBeLessThan(15);
  expect(Math.abs(packetLoss - 0.1)).toBeLessThan(0.07);
  expect(Math.abs(sendBytesPerSecond - 21_000)).toBeLessThan(3000);
});

test.each([
  [{ transmit: undefined }, TypeError, /transmit/],
  [{ receive: 1 }, TypeError, /receive/],
  [{ lost: 'log' }, TypeError, /lost/],
  [{ mtuu: 1200 }, TypeError, /mtuu/],
  [{ mtu: 127 }, RangeError, /mtu.*128/],
  [{ mtu: 65_508 }, RangeError, /mtu.*65508/],
  [{ maxMtu: 1000 }, RangeError, /maxMtu/],
  [{ maxMessageBytes: 2000, maxSendBytes: 1000 }, RangeError, /maxSendBytes/],
  [{ maxMessageBytes: 2000, maxReceiveBytes: 1000 }, RangeError, /maxReceiveBytes/],
  [{ maxBytesPerSecond: 0 }, RangeError, /maxBytesPerSecond/],
  [{ priorities: { 256: 'high' } }, RangeError, /256/],
  [{ priorities: { 1: 'urgent' } }, Error, /urgent/],
  [{ protocolId: 7 }, TypeError, /protocolId/],
  [{ buffers: 'shared' }, Error, /buffers/],
  [{ pool: {} }, TypeError, /pool/],
])('the options %j are refused', (options, type, text) => {
  expect(() => create(options)).toThrow(type);
  expect(() => create(options)).toThrow(text);
});

test.each([
  ['sendMessage', [42], TypeError, /data/],
  ['sendMessage', [[1, 2]], TypeError, /data/],
  ['sendMessage', ['x', 5], RangeError, /qos/],
  ['sendMessage', ['x', 0, null], TypeError, /options/],
  ['sendMessage', ['x', 0, { channel: 256 }], RangeError, /channel.*255/],
  ['sendMessage', ['x', 0, { channel: 1.5 }], RangeError, /channel/],
  ['sendMessage', ['x', 0, { ttlMs: NaN }], RangeError, /ttlMs/],
  ['sendMessage', ['x', 0, { receipt: 1 }], TypeError, /receipt/],
  ['receivePacket', ['text'], TypeError, /bytes/],
  ['receivePacket', [new Uint8Array(0), -1], RangeError, /sinceUpdateMs/],
  ['update', ['16'], TypeError, /dtMs/],
  ['canSend', [-1], RangeError, /byteLength/],
  ['cancel', ['1'], TypeError, /id/],
])('%s refuses %j and changes nothing', (method, args, type, text) => {
  const endpoint = create();
  expect(() => endpoint[method](...args)).toThrow(type);
  expect(() => endpoint[method](...args)).toThrow(text);
  expect(endpoint.stats).toEqual(create().stats);
});

test('a view whose buffer was transferred is refused, not sent empty', () => {
  const bytes = new Uint8Array(100);
  structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
  expect(() => new Pair().a.endpoint.sendMessage(bytes)).toThrow('data is detached');
});
