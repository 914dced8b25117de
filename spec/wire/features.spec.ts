import { Qos } from 'reliable-endpoint';
import { features } from '../support/forge.js';
import { Pair, range } from '../support/pair.js';
import { snapshot } from '../support/snapshots.js';
import { Target } from '../support/target.js';

const isQuestion = (datagram: Uint8Array) => datagram.at(-5) === 0xf4 && datagram.at(-2) === 1;
const isAnswer = (datagram: Uint8Array) => datagram.at(-5) === 0xf4 && datagram.at(-2) === 0;
const send = (endpoint, number: number, delta = true) =>
  endpoint.sendMessage(snapshot(number, 500), Qos.UnreliableSequenced, { delta });

/** Returns the bytes that the last of the messages took. */
function play(pair: Pair, count: number) {
  let before = 0;
  for (const number of range(count)) {
    before = pair.a.sentBytes;
    send(pair.a.endpoint, number);
    pair.run(100);
  }
  return pair.a.sentBytes - before;
}

test('nothing is asked until a feature is wanted, then once, and again after a reset', () => {
  const pair = new Pair();
  const seen = [];
  pair.a.tap = pair.b.tap = (datagram) => void (datagram.at(-5) === 0xf4 && seen.push(isQuestion(datagram)));
  pair.run(1000, (tick) => send(pair.a.endpoint, tick, false));
  expect(seen).toEqual([]);
  play(pair, 10);
  pair.settle();
  expect(seen).toEqual([true, false]);
  for (const { endpoint } of [pair.a, pair.b]) endpoint.reset();
  pair.run(1000);
  expect(seen).toHaveLength(2);
  expect(play(pair, 10)).toBeLessThan(150);
  expect(seen).toEqual([true, false, true, false]);
});

test.each([
  ['questions', 'a', isQuestion, 20],
  ['answers', 'b', isAnswer, 10],
])('the features are found although the first %s are lost', (_, side, matches, count) => {
  const pair = new Pair();
  let left = count;
  pair[side].tap = (datagram) => !matches(datagram) || left-- <= 0;
  expect(play(pair, 200)).toBeLessThan(150);
  expect(left).toBeLessThan(0);
});

test.each([
  ['never answers', [], 16],
  ['reads other features only', [features(0x80)], 1],
])('a peer that %s is asked a few times, and gets only what version 1 has', (_, answer, questions) => {
  const sent = [];
  const target = new Target({ transmit: (datagram) => sent.push(datagram), repair: false });
  for (const number of range(100)) {
    send(target.endpoint, number);
    target.endpoint.update(50);
    target.acknowledgeAll();
    if (answer.length > 0) target.feed(answer);
  }
  expect(sent.filter(isQuestion)).toHaveLength(questions);
  expect(sent.map((datagram) => datagram[4] & 0x7f)).toEqual(range(100).fill(0x10));
  expect(target.endpoint.stats.sendMemoryBytes).toBe(0);
});

test('an answer rides on the acknowledgement, and draws none itself', () => {
  const sent = [];
  const target = new Target({ transmit: (datagram) => sent.push(datagram) });
  target.feed([features(1)]);
  expect(target.endpoint.nextUpdateMs).toBe(Infinity);
  target.feed([features(1, true)]);
  target.endpoint.update(50);
  expect(sent.map(isAnswer)).toEqual([true]);
  expect(target.endpoint.nextUpdateMs).toBe(Infinity);
});
