// Long paths, long sleeps, and hosts whose clocks disagree with themselves.
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { numbered, Pair, range } from '../support/pair.js';

test.each([10, 30_000])('an unreliable message of %d bytes gets its receipt over a clean 600 ms path', (byteLength) => {
  const pair = new Pair({ path: { delayMs: 300 } });
  const id = pair.a.endpoint.sendMessage(numbered(0, byteLength), Qos.Unreliable, { receipt: true });
  pair.settle();
  expect([pair.b.numbers, pair.a.receipts]).toEqual([[0], [[id, 'delivered']]]);
});

test.each([
  ['that was lost alone', 1, 500],
  ['sent into a dark link', Infinity, 2000],
])('an unreliable message %s is reported lost', (_, losses, limitMs) => {
  const pair = new Pair();
  pair.a.tap = () => losses-- <= 0;
  const id = pair.a.endpoint.sendMessage('a', Qos.Unreliable, { receipt: true });
  pair.settle(limitMs);
  expect(pair.a.receipts).toEqual([[id, 'unacknowledged']]);
});

/** Hands `a`'s datagrams to `b` outside the pair's steps. */
const handOver = (from, to, sinceUpdateMs) => {
  for (const { datagram } of from.inTransit.splice(0)) to.endpoint.receivePacket(datagram, sinceUpdateMs);
};

test('a round trip that was timed counts, though a long sleep follows', () => {
  const { a, b } = new Pair();
  a.endpoint.sendMessage('a');
  a.endpoint.flush();
  handOver(a, b);
  b.endpoint.flush();
  handOver(b, a, 40);
  a.endpoint.update(5000);
  expect(a.endpoint.stats).toMatchObject({ rttMs: 40, silenceMs: 4960 });
});

test('an arrival dated beyond the next step is acknowledged in that step', () => {
  const { a, b } = new Pair();
  a.endpoint.sendMessage('a');
  a.endpoint.flush();
  handOver(a, b, 10_000);
  b.endpoint.update(100);
  expect(b.inTransit.length).toBe(1);
  b.endpoint.update(30);
  expect(b.endpoint.stats.silenceMs).toBe(30);
});

test('the largest step that a number holds leaves the endpoint working', () => {
  const pair = new Pair({ path: { loss: 0.2 } });
  for (const { endpoint } of [pair.a, pair.b]) endpoint.update(Number.MAX_VALUE);
  for (const n of range(100)) pair.a.endpoint.sendMessage(numbered(n, 500));
  pair.settle();
  expect(pair.b.numbers).toEqual(range(100));
});

test('more gaps than one acknowledgement holds draw no needless resends', () => {
  const pair = new Pair({ tickMs: 50, b: { mtu: 128 } });
  let count = 0;
  pair.a.tap = () => ++count % 20 !== 0;
  for (const n of range(10_000)) pair.a.endpoint.sendMessage(numbered(n, 1000));
  pair.settle();
  expect(pair.b.received.length).toBe(10_000);
  expect(pair.a.endpoint.stats.resends).toBeLessThan(700);
});

test('unsteady ticks reach the rate cap, and do not pass it', () => {
  const pair = new Pair({ a: { maxBytesPerSecond: 100_000 } });
  pair.a.endpoint.sendMessage(new Uint8Array(3e6));
  for (let tick = 0; pair.nowMs < 20_000; tick++) pair.step(tick % 10 === 9 ? 200 : 16);
  expect(pair.a.sentBytes / pair.nowMs).toBeGreaterThan(85);
  expect(pair.a.sentBytes / pair.nowMs).toBeLessThan(101);
});

test('acknowledgements that waited out a pause of the host give no round trip', () => {
  const pair = new Pair();
  const { a, b } = pair;
  pair.run(1000, () => a.endpoint.sendMessage('a'));
  const { rttMs } = a.endpoint.stats;
  a.endpoint.update(5000);
  for (const { datagram } of b.inTransit) {
    a.endpoint.receivePacket(datagram);
    a.endpoint.update(10);
  }
  expect([b.inTransit.length > 1, a.endpoint.stats.rttMs]).toEqual([true, rttMs]);
});

test('a timestamp passed for sinceUpdateMs by mistake stalls nothing', () => {
  const pair = new Pair({ path: { loss: 0.3 } });
  const { endpoint } = pair.a;
  const receivePacket = endpoint.receivePacket.bind(endpoint);
  endpoint.receivePacket = (bytes) => receivePacket(bytes, 1.7e12);
  for (const n of range(100)) endpoint.sendMessage(numbered(n, 500));
  pair.settle(10_000);
  expect(pair.b.numbers).toEqual(range(100));
});

test('a host that sleeps by nextUpdateMs does not spin when a silent peer is heard just after a timeout', () => {
  const datagrams = [];
  const peer = new ReliableEndpoint({ transmit: (datagram) => datagrams.push(datagram), receive() {} });
  const endpoint = new ReliableEndpoint({ transmit() {}, receive() {}, repair: false });
  endpoint.sendMessage('unanswered');
  endpoint.flush();
  while (endpoint.stats.silenceMs < 3000) endpoint.update(endpoint.nextUpdateMs);
  peer.sendMessage('back');
  peer.flush();
  endpoint.receivePacket(datagrams[0], 0);
  endpoint.update(0);
  expect(endpoint.nextUpdateMs).toBeGreaterThan(0);
});
