import { Qos, SendQueueFullError } from 'reliable-endpoint';
import { isIntact, isRising, MODES, numbered, numberOf, Pair, range } from '../support/pair.js';

const KEYED_MODES = MODES.filter(({ qos }) => qos !== Qos.ReliableUnordered && qos !== Qos.ReliableSequenced);

describe.each(KEYED_MODES)('$name', ({ qos }) => {
  test('a message takes the place of the queued one with its key, channel and mode', () => {
    const pair = new Pair();
    const send = (text, key, channel = 0) => pair.a.endpoint.sendMessage(text, qos, { key, channel, receipt: true });
    const replaced = [send('a1', 1), send('b1', '1')];
    send('plain', undefined);
    send('other channel', 1, 1);
    send('b2, longer', '1');
    send('a2', 1);
    pair.step();
    send('a3', 1);
    pair.settle();
    expect(pair.b.texts).toEqual(['a2', 'b2, longer', 'plain', 'other channel', 'a3']);
    const lost = pair.a.receipts.filter(([, outcome]) => outcome !== 'delivered');
    expect(lost).toEqual(replaced.reverse().map((id) => [id, 'superseded']));
  });

  test('on a full link each of 2,000 keys gets its turns, and the queue holds one value for each', () => {
    const keys = 2000;
    const pair = new Pair({ path: { bytesPerSecond: 40_000 }, a: { maxBytesPerSecond: 30_000 }, tickMs: 250 });
    const { endpoint } = pair.a;
    pair.run(10_000, (tick) => {
      for (const key of range(keys)) endpoint.sendMessage(numbered(tick * keys + key, 30), qos, { key });
      expect(endpoint.bufferedAmount).toBeLessThan(30 * keys + 20_000);
    });
    pair.settle();
    const ticksByKey = range(keys).map(() => []);
    for (const number of pair.b.numbers) ticksByKey[number % keys].push(Math.floor(number / keys));
    // A key rejoins the queue within a tick, so any run of a little more than one round holds them all.
    const arrivals = pair.b.numbers.map((number) => number % keys);
    expect(arrivals.length).toBeGreaterThan(3 * keys);
    for (let start = 0; start + 1.2 * keys <= arrivals.length; start += 250) {
      expect(new Set(arrivals.slice(start, start + 1.2 * keys)).size).toBe(keys);
    }
    expect(ticksByKey.filter((ticks) => !isRising(ticks) || ticks.at(-1) !== 39)).toEqual([]);
  });

  test('a keyed message waits however long it takes, unless it has a deadline', () => {
    let isOpen = false;
    const pair = new Pair({ a: { canTransmit: () => isOpen } });
    pair.a.endpoint.sendMessage('waits', qos, { key: 1 });
    pair.a.endpoint.sendMessage('expires', qos, { key: 2, ttlMs: 500 });
    pair.run(5000, (tick) => pair.a.endpoint.sendMessage(`${tick}`, qos, { key: 3 }));
    isOpen = true;
    pair.settle();
    expect(pair.b.texts).toEqual(['waits', '499']);
  });

  test('a key whose message was cancelled starts at the back', () => {
    const pair = new Pair();
    const { endpoint } = pair.a;
    const [old, newer] = ['a', 'b'].map((text) => endpoint.sendMessage(text, qos, { key: 1 }));
    endpoint.sendMessage('c', qos, { key: 2 });
    expect([endpoint.cancel(old), endpoint.cancel(newer)]).toEqual([false, true]);
    endpoint.sendMessage('d', qos, { key: 1 });
    pair.settle();
    expect(pair.b.texts).toEqual(['c', 'd']);
  });
});

test('the last value of each key arrives over a bad link, and none before an older one', () => {
  const pair = new Pair({ path: { loss: 0.2, jitterMs: 60, bytesPerSecond: 50_000 } });
  const lengthOf = (number) => 4 + ((number * 37) % (number % 50 ? 60 : 3000));
  pair.run(2000, (tick) => {
    for (const number of range(100).map((key) => 100 * tick + key)) {
      pair.a.endpoint.sendMessage(numbered(number, lengthOf(number)), Qos.ReliableOrdered, { key: number % 100 });
    }
  });
  pair.settle();
  expect(pair.b.received.every(({ message }) => isIntact(message))).toBe(true);
  for (const key of range(100)) {
    const numbers = pair.b.numbers.filter((number) => number % 100 === key);
    expect([isRising(numbers), numbers.at(-1)]).toEqual([true, 19_900 + key]);
  }
});

test('a full reliable queue takes a replacement that fits, and keeps the old value if it does not', () => {
  const pair = new Pair({ a: { maxSendBytes: 10_000 } });
  const send = (number, length, key) => pair.a.endpoint.sendMessage(numbered(number, length), undefined, { key });
  let keys = 0;
  while (pair.a.endpoint.canSend(100)) send(0, 100, keys++);
  for (const key of range(keys)) send(1, 100, key);
  expect(() => send(2, 1000, 0)).toThrow(SendQueueFullError);
  pair.settle();
  expect(pair.b.received.map(({ message }) => numberOf(message))).toEqual(range(keys).fill(1));
});

test.each([
  [
    Qos.ReliableUnordered,
    1,
    TypeError,
    'key is for Unreliable, UnreliableSequenced, ReliableOrdered; got ReliableUnordered',
  ],
  [Qos.ReliableSequenced, 'a', TypeError, 'got ReliableSequenced'],
  [Qos.Unreliable, {}, TypeError, 'key must be a number or a string, got an object'],
  [Qos.Unreliable, null, TypeError, 'got null'],
  [Qos.Unreliable, NaN, RangeError, 'got NaN'],
])('mode %d with a key of %p throws', (qos, key: any, type, text) => {
  const send = () => new Pair().a.endpoint.sendMessage('a', qos, { key });
  expect(send).toThrow(type);
  expect(send).toThrow(text);
});
