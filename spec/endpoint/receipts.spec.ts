import { Qos } from 'reliable-endpoint';
import { MODES, numbered, Pair, range } from '../support/pair.js';

const RECEIPT = { receipt: true };

describe.each(MODES)('$name', ({ name, qos }) => {
  const isReliable = name.startsWith('Reliable');

  test('each receipt ends once, and `delivered` is certain', () => {
    const pair = new Pair({ path: { loss: 0.2, duplicates: 0.1, jitterMs: 40 } });
    const ids = [];
    pair.run(20_000, (n) => ids.push(pair.a.endpoint.sendMessage(numbered(n, n % 50 ? 8 : 2500), qos, RECEIPT)));
    pair.settle();
    expect(pair.a.receipts.map(([id]) => id).sort((left, right) => left - right)).toEqual(ids);
    const arrived = new Set(pair.b.numbers.map((n) => ids[n]));
    const delivered = pair.a.receipts.filter(([, outcome]) => outcome === 'delivered');
    expect(delivered.length).toBeGreaterThan(100);
    expect(delivered.filter(([id]) => !arrived.has(id))).toEqual([]);
  });

  test('a message with no receipt calls nothing', () => {
    const pair = new Pair();
    pair.a.endpoint.sendMessage('quiet', qos);
    pair.settle();
    expect([pair.b.texts, pair.a.receipts]).toEqual([['quiet'], []]);
  });

  test('a message cancelled in the queue is never sent', () => {
    const pair = new Pair();
    const { endpoint } = pair.a;
    const id = endpoint.sendMessage('no', qos, RECEIPT);
    expect([endpoint.cancel(id), endpoint.cancel(id), endpoint.cancel(id + 1)]).toEqual([true, false, false]);
    const next = endpoint.sendMessage('yes', qos);
    pair.settle();
    expect([pair.b.texts, pair.a.receipts]).toEqual([['yes'], [[id, 'cancelled']]]);
    expect(endpoint.cancel(next)).toBe(false);
  });

  test('a long dt cannot expire a message unsent', () => {
    const pair = new Pair();
    pair.a.endpoint.sendMessage('brief', qos, { ttlMs: 100 });
    pair.step(5000);
    pair.settle();
    expect(pair.b.texts).toEqual(['brief']);
  });

  test.each([200, 50_000])("%d bytes above the peer's limit end as lost, and the channel moves on", (size) => {
    const pair = new Pair({ b: { maxMessageBytes: 100 } });
    const id = pair.a.endpoint.sendMessage(numbered(0, size), qos, RECEIPT);
    pair.settle();
    pair.a.endpoint.sendMessage('small', qos);
    pair.settle();
    expect(pair.a.receipts).toEqual([[id, isReliable ? 'refused' : expect.stringMatching(/refused|unacknowledged/)]]);
    expect(pair.b.texts).toEqual(['small']);
  });

  test('reset ends pending receipts and returns every buffer, and ids go on', () => {
    const pair = new Pair({ path: { loss: 0.2 } });
    const id = pair.a.endpoint.sendMessage(numbered(0, 200_000), qos, RECEIPT);
    pair.run(40);
    for (const side of [pair.a, pair.b]) {
      side.endpoint.reset();
      side.inTransit = [];
      expect([side.pool.lentBytes, side.endpoint.bufferedAmount, side.endpoint.nextUpdateMs]).toEqual([0, 0, Infinity]);
    }
    expect(pair.a.receipts).toEqual([[id, 'reset']]);
    pair.setPath({ loss: 0 });
    expect(pair.a.endpoint.sendMessage('again', qos)).toBeGreaterThan(id);
    pair.settle();
    expect(pair.b.texts).toEqual(['again']);
  });
});

test.each(['expired', 'cancelled'])('an ordered channel moves on past a message that is %s in flight', (reason) => {
  const pair = new Pair({ path: { loss: 1 } });
  const { endpoint } = pair.a;
  const options = reason === 'expired' ? { ttlMs: 200 } : RECEIPT;
  const id = endpoint.sendMessage(numbered(0, 3000), Qos.ReliableOrdered, options);
  endpoint.sendMessage('next');
  pair.run(300);
  if (reason === 'cancelled') endpoint.cancel(id);
  pair.setPath({ loss: 0 });
  pair.settle();
  expect([pair.b.texts, pair.a.receipts]).toEqual([['next'], [[id, reason]]]);
});

test('an unreliable message that the link drops ends as unacknowledged', () => {
  const pair = new Pair({ path: { loss: 1 } });
  const id = pair.a.endpoint.sendMessage('gone', Qos.Unreliable, RECEIPT);
  pair.run(10_000);
  expect(pair.a.receipts).toEqual([[id, 'unacknowledged']]);
});

test('a superseded message is not resent', () => {
  const pair = new Pair({ path: { loss: 1 } });
  const old = pair.a.endpoint.sendMessage('old', Qos.ReliableSequenced, RECEIPT);
  pair.step();
  const newer = pair.a.endpoint.sendMessage('new', Qos.ReliableSequenced, RECEIPT);
  pair.step();
  pair.setPath({ loss: 0 });
  pair.settle();
  expect(pair.b.texts).toEqual(['new']);
  expect(Object.fromEntries(pair.a.receipts)).toEqual({ [old]: 'superseded', [newer]: 'delivered' });
});

test('with no `lost`, a refusal is one exception from update', () => {
  const pair = new Pair({ a: { lost: undefined }, b: { maxMessageBytes: 100 } });
  pair.a.endpoint.sendMessage(numbered(0, 5000));
  pair.a.endpoint.sendMessage('next');
  expect(() => pair.settle()).toThrow(/maxMessageBytes/);
  pair.settle();
  expect(pair.b.texts).toEqual(['next']);
});

test('drain follows each refusal once, when there is room', () => {
  let sent = 0;
  let refusals = 0;
  const fill = jest.fn(() => {
    while (sent < 500 && pair.a.endpoint.canSend(1000)) pair.a.endpoint.sendMessage(numbered(sent++, 1000));
    if (sent < 500) refusals++;
  });
  const pair = new Pair({ a: { maxSendBytes: 20_000, drain: fill } });
  fill();
  pair.settle();
  expect(pair.b.numbers).toEqual(range(500));
  expect(fill).toHaveBeenCalledTimes(refusals + 1);
});

test('progress rises toward the total on both sides', () => {
  const [sendProgress, receiveProgress] = [jest.fn(), jest.fn()];
  const pair = new Pair({ a: { sendProgress }, b: { receiveProgress }, path: { loss: 0.1 } });
  const id = pair.a.endpoint.sendMessage(numbered(0, 50_000), Qos.ReliableOrdered, { channel: 9 });
  pair.settle();
  for (const [progress, subject] of [
    [sendProgress, id],
    [receiveProgress, 9],
  ] as const) {
    const counts = progress.mock.calls.map(([, bytes]) => bytes);
    expect(counts.length).toBeGreaterThan(3);
    expect(counts).toEqual([...counts].sort((left, right) => left - right));
    expect(progress).toHaveBeenLastCalledWith(subject, 50_000, 50_000);
  }
});

test('reset forgets the limit of the peer, which may be another now', () => {
  const pair = new Pair({ b: { maxMessageBytes: 10 } });
  const { endpoint } = pair.a;
  endpoint.sendMessage(new Uint8Array(20));
  pair.settle();
  endpoint.reset();
  endpoint.sendMessage(new Uint8Array(20));
  endpoint.flush();
  expect([pair.a.receipts.length, pair.a.inTransit.length]).toEqual([1, 1]);
});
