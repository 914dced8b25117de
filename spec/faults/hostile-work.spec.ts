import { BufferPool, Qos } from 'reliable-endpoint';
import {
  baseReport,
  control,
  delta,
  deltaFrame,
  equalMessages,
  filler,
  fragment,
  repair,
  skip,
} from '../support/forge.js';
import { range } from '../support/pair.js';
import { Target } from '../support/target.js';

const ORDERED = { qos: Qos.ReliableOrdered };

test('a datagram holds 1,024 messages and 8 symbols at most', () => {
  const target = new Target();
  const messages = (last) => [
    ...range(4).map((n) => equalMessages(ORDERED, 255 * n, 255, 0)),
    skip(ORDERED, 1020, last),
  ];
  const symbols = (count) => range(count).map((n) => repair(n, 16, filler(10)));
  target.feed(messages(5));
  target.feed(symbols(9));
  expect([target.messagesReceived, target.endpoint.stats.rejected.malformed]).toEqual([0, 2]);
  target.feed(messages(4));
  target.feed(symbols(8));
  expect([target.messagesReceived, target.endpoint.stats.rejected.malformed]).toEqual([1020, 2]);
});

test('one datagram that opens and drops large messages allocates for few of them', () => {
  const maxMessageBytes = 2 ** 20;
  let acquiredBytes = 0;
  class CountingPool extends BufferPool {
    override acquire(byteLength: number) {
      acquiredBytes += byteLength;
      return super.acquire(byteLength);
    }
  }
  const target = new Target({ maxMessageBytes, pool: new CountingPool() });
  target.feed(range(50).flatMap((n) => [fragment(ORDERED, n, maxMessageBytes, 0, 1), skip(ORDERED, n, 1)]));
  expect(target.endpoint.stats.rejected.malformed).toBe(0);
  expect(acquiredBytes).toBeLessThanOrEqual(4 * maxMessageBytes);
});

test('one datagram of tiny deltas rebuilds few large messages', () => {
  const lane = { qos: Qos.ReliableSequenced };
  const target = new Target({ maxMessageBytes: 60_000 });
  target.feed([deltaFrame(lane, 0, filler(60_000), { isKept: true })]);
  const same = delta(filler(60_000), [{ copy: { length: 60_000 } }]);
  target.feed(range(1000).map((n) => deltaFrame(lane, 1 + n, same, { distance: 1 + n, isDelta: true })));
  expect(target.messagesReceived).toBe(1 + 3);
  expect(target.endpoint.stats.rejected).toMatchObject({ malformed: 0, memory: 1 });
});

test('after one delta with a wrong checksum, no more is rebuilt from that base', () => {
  const lane = { qos: Qos.ReliableSequenced };
  const pool = new BufferPool();
  const target = new Target({ pool });
  target.feed([deltaFrame(lane, 0, filler(60_000), { isKept: true })]);
  const acquire = jest.spyOn(pool, 'acquire');
  const wrong = delta([1], [{ copy: { length: 60_000 } }], 60_000);
  for (const n of range(100)) target.feed([deltaFrame(lane, 1 + n, wrong, { distance: 1 + n, isDelta: true })]);
  expect(acquire.mock.calls.filter(([byteLength]) => byteLength === 60_000)).toHaveLength(1);
  expect(target.endpoint.stats).toMatchObject({ receiveMemoryBytes: 0, rejected: { malformed: 1, memory: 99 } });
});

test('a datagram holds 512 base reports at most', () => {
  const target = new Target();
  for (const count of [512, 513]) target.feed(range(count).map((n) => baseReport({ qos: 1 }, n)));
  expect(target.endpoint.stats).toMatchObject({ datagramsReceived: 1, rejected: { malformed: 1 } });
});

test.each([
  ['deltas with no base', [deltaFrame({ qos: 4 }, 1, [9, 9], { distance: 1, isDelta: true })]],
  ['padding', [control(0, [])]],
  ['messages above the limit', [fragment(ORDERED, 0, 2 ** 30, 0, 1)]],
])('a flood of %s with gaps draws a few datagrams a tick, not one for each', (_, frames) => {
  let answers = 0;
  const target = new Target({ transmit: () => answers++ });
  for (let tick = 0; tick < 50; tick++) {
    for (let n = 0; n < 200; n++, target.sequence++) target.feed(frames);
    target.endpoint.update(10);
  }
  expect(answers).toBeGreaterThan(0);
  expect(answers).toBeLessThanOrEqual(3 * 50);
});
