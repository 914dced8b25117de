import { serve } from '../../bench/arena/streams/serve.js';
import { MISHAPS } from '../../bench/sweep/mishaps/mishaps.js';
import { allowedLatencyMs, judge } from '../../bench/sweep/mishaps/rule.js';
import { drawSituation } from '../../bench/sweep/mishaps/situation.js';
import { range } from '../support/pair.js';

const situations = range(1000).map(drawSituation);
const find = (title) => situations.find((situation) => situation.title === title);

/** A hundred frames in the judged time, of which the first `arrived` take `tookMs`, and a download at a share of the link. */
function outcomeOf({ path, judgedFromMs, judgedToMs }, { arrived = 100, tookMs = 0, downloadShare = 1 }) {
  const frames = range(100).map((index) => {
    const sentMs = judgedFromMs + index;
    return { bytes: new Uint8Array(10), sentMs, arrivedMs: index < arrived ? sentMs + tookMs : undefined };
  });
  const byteLength = (downloadShare * path.bytesPerSecond * (judgedToMs - judgedFromMs)) / 1000;
  const pieces = [judgedFromMs - 1, judgedFromMs, judgedToMs].map((arrivedMs) => ({ byteLength, arrivedMs }));
  return { frames, pieces, wireBytes: 0 };
}

test('every kind of traffic meets every mishap', () => {
  expect(new Set(situations.map(({ title }) => title)).size).toBe(5 * Object.keys(MISHAPS).length);
});

test.each([
  ['a download, and a blackout', { downloadShare: 0.76 }, undefined],
  ['a download, and a blackout', { downloadShare: 0.74 }, false],
  ['a download, and a blackout', { downloadShare: 0.37 }, true],
  ["a download, and someone else's download", { downloadShare: 0.11 }, undefined],
  ['snapshots, and a blackout', { arrived: 98 }, undefined],
  ['snapshots, and a blackout', { arrived: 97 }, false],
  ['snapshots, and a blackout', { arrived: 0 }, true],
  ['a game and a download, and a blackout', { downloadShare: 0.6, arrived: 10 }, true],
])('%s, with %j: a collapse is %s', (title, got, isCollapse) => {
  const situation = find(title);
  expect(judge(situation, outcomeOf(situation, got))?.isCollapse).toBe(isCollapse);
});

test('a stream that arrives late breaks the rule', () => {
  const situation = find('commands, and a longer route');
  const tookMs = Math.floor(allowedLatencyMs(situation, situation.frames));
  expect(tookMs).toBeGreaterThan(situation.path.delayMs + 20);
  expect(judge(situation, outcomeOf(situation, { tookMs }))).toBeUndefined();
  expect(judge(situation, outcomeOf(situation, { tookMs: tookMs + 1 })).text).toContain('p95');
});

test('a mishap strikes, and a seed replays it', () => {
  const { service } = find('snapshots, and a blackout');
  const arrivals = () => serve(service, 1).frames.map(({ arrivedMs }) => arrivedMs);
  const first = arrivals();
  expect(first).toContain(undefined);
  expect(arrivals()).toEqual(first);
});
