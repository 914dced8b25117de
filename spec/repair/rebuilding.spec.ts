// What a receiver does with a rebuilt source, one forged datagram at a time.
import { Qos } from 'reliable-endpoint';
import * as forge from '../support/forge.js';
import { range } from '../support/pair.js';
import { Target } from '../support/target.js';

const unreliable = (number = 0) => forge.equalMessages({ qos: Qos.Unreliable }, number, 1, 5);
const ordered = (number: number, length = 5) => forge.equalMessages({ qos: Qos.ReliableOrdered }, number, 1, length);

/** Longer than the receiver keeps an idle decoder. */
const IDLE_MS = 1000;

function receiver(options = {}) {
  const sent = [];
  const target = new Target({ ...options, transmit: (bytes) => sent.push(Buffer.from(bytes).toString('hex')) });
  const feed = (sequence, frame) => target.endpoint.receivePacket(forge.datagram(sequence, [frame]));
  return {
    target,
    feed,
    /** Source `number` arrives in its own datagram, `sequence`. */
    original: (sequence, frames, number = 0) => feed(sequence, forge.wideSource(number, frames, true)),
    /** The datagram `sequence` brings a symbol of that one source, which left in the datagram `lost`. */
    symbol(sequence, lost, frames, number = 0) {
      const sum = forge.plainSumOf([forge.stamped(forge.wideSource(number, frames, true), lost)]);
      feed(sequence, forge.wideRepair(number, 1, sum, true));
    },
    answer() {
      target.endpoint.flush();
      return sent.splice(0).join();
    },
  };
}

describe.each([0, IDLE_MS])('with %d ms in between, an unreliable message is delivered once', (pauseMs) => {
  test.each([
    ['original', 'symbol'],
    ['symbol', 'original'],
    ['symbol', 'symbol'],
  ])('from its %s and then its %s', (...steps) => {
    const { target, original, symbol } = receiver();
    steps.forEach((step, at) => {
      if (step === 'original') original(0, [unreliable()]);
      else symbol(1 + at, 0, [unreliable()]);
      target.endpoint.update(pauseMs);
    });
    expect(target.messagesReceived).toBe(1);
  });
});

test('an unreliable message is delivered once although the rest of its source was turned away', () => {
  const { target, original, symbol } = receiver({ maxMessageBytes: 10 });
  const frames = [unreliable(), ordered(0, 11)];
  symbol(1, 0, frames);
  original(0, frames);
  expect(target.messagesReceived).toBe(1);
});

test('a late datagram still delivers what lay outside its rebuilt source', () => {
  const { target, feed } = receiver();
  const source = forge.wideSource(0, [unreliable()], false);
  feed(1, forge.wideRepair(0, 1, forge.plainSumOf([forge.stamped(source, 0)]), true));
  target.endpoint.receivePacket(forge.datagram(0, [source, ordered(0)]));
  expect(target.messagesReceived).toBe(2);
});

test('sources are rebuilt, and named, across the wrap of their numbers and of sequences', () => {
  const { target, feed, original, symbol, answer } = receiver();
  for (const n of range(33)) feed(2000 * n, forge.control(0, []));
  for (const n of range(4)) {
    const [lost, number] = [65_532 + 2 * n, (65_534 + n) & 0xffff];
    symbol(lost + 1, lost, [unreliable(n)], number);
    original(lost, [unreliable(n)], number);
  }
  expect(target.messagesReceived).toBe(4);
  expect(answer()).toMatch(/f80800fcfffeff00000200$/);
});

test.each([
  ['the datagram of its own symbol', 5000],
  ['a datagram yet to come', 5001],
  ['a datagram too old to tell', 1],
])('a source that names %s is passed over', (_, lost) => {
  const { target, feed, symbol } = receiver();
  for (const sequence of [2000, 4000, 4999]) feed(sequence, forge.control(0, []));
  symbol(5000, lost, [unreliable()]);
  expect([target.messagesReceived, target.endpoint.stats.repairs]).toEqual([0, 0]);
});

test.each([
  ['no frame', []],
  ['a control frame', [forge.limit(0)]],
  ['half a frame after a whole one', [unreliable(), unreliable(1).slice(0, -1)]],
])('a rebuilt source with %s is passed over', (_, frames) => {
  const { target, symbol, answer } = receiver();
  symbol(1, 0, frames);
  expect([target.messagesReceived, target.endpoint.stats.repairs, answer()]).toEqual([0, 0, '']);
});

test.each([
  ['a message above the limit', forge.fragment({ qos: Qos.ReliableOrdered }, 0, 2000, 0, 5)],
  ['a message that there is no memory for', ordered(1, 1000)],
  ['a delta with no base', forge.deltaFrame({ qos: Qos.ReliableSequenced }, 1, [9], { distance: 1, isDelta: true })],
])('a rebuilt source with %s draws limits, and no notice', (_, frame) => {
  const { symbol, answer } = receiver({ maxMessageBytes: 1000, maxReceiveBytes: 2000 });
  symbol(1, 0, [frame]);
  expect(answer()).toMatch(/^22000000[7f]30800e8030000.{8}(f50500.{10})?$/);
});

test('a rebuilt message that wants a receipt and has been overtaken draws no notice', () => {
  const { target, original, symbol, answer } = receiver();
  const sequenced = (number) => forge.equalMessages({ qos: Qos.UnreliableSequenced, receipt: true }, number, 1, 5);
  original(1, [sequenced(1)], 1);
  answer();
  symbol(2, 0, [sequenced(0)]);
  expect([target.messagesReceived, target.endpoint.stats.repairs, answer()]).toEqual([1, 1, '']);
});

test('a narrow source that wide ones have overtaken is delivered, and spoils no sum', () => {
  const { target, feed, original } = receiver();
  feed(0, forge.source(0, [ordered(0)], true));
  original(2, [ordered(2)], 2);
  feed(1, forge.source(1, [ordered(1)], true));
  const sources = [2, 3].map((n) => forge.stamped(forge.wideSource(n, [ordered(n)], true), n));
  feed(4, forge.wideRepair(2, 2, forge.plainSumOf(sources), true));
  expect(target.messagesReceived).toBe(4);
});

test('the fullest decoder holds under 100 kB, and gives it back when idle', () => {
  const { target, feed, original } = receiver({ maxReceiveBytes: 2000 });
  original(0, [forge.equalMessages({ qos: Qos.Unreliable }, 0, 1, 1461)]);
  for (const n of range(30)) feed(1 + n, forge.wideRepair(n % 2 ? 1 : 8, 24, forge.filler(1472)));
  expect(target.pool.lentBytes).toBeGreaterThan(90_000);
  expect(target.pool.lentBytes).toBeLessThan(100_000);
  target.endpoint.update(IDLE_MS);
  expect([target.pool.lentBytes, target.endpoint.nextUpdateMs]).toEqual([0, Infinity]);
});
