import { drawCase } from '../../bench/sweep/conditions/draw.js';
import { KINDS } from '../../bench/sweep/conditions/kinds.js';
import { measure } from '../../bench/sweep/conditions/measure.js';
import { Link } from '../../bench/sweep/conditions/network/link.js';
import { Rival } from '../../bench/sweep/conditions/network/rival.js';
import { play } from '../../bench/sweep/conditions/play.js';
import { reference } from '../../bench/sweep/conditions/reference.js';
import { judge } from '../../bench/sweep/conditions/rule.js';
import { range } from '../support/pair.js';

const cases = range(1000).map(drawCase);
const find = (kind, work) => cases.find((drawn) => drawn.kind === kind && drawn.work === work);

test('consecutive seeds meet every kind', () => {
  const kinds = Object.keys(KINDS);
  expect(cases.slice(0, kinds.length).map(({ kind }) => kind)).toEqual(kinds);
});

test.each([
  ['codel', 'download', { goodputPct: 75 }, undefined],
  ['codel', 'download', { goodputPct: 74 }, false],
  ['codel', 'download', { goodputPct: 9 }, true],
  ['rival cubic', 'download', { goodputPct: 34, rivalPct: 17 }, undefined],
  ['rival cubic', 'download', { rivalPct: 16 }, false],
  ['rival cubic', 'download', { rivalPct: 7 }, true],
  ['crowd, all load', 'crowd', { droppedPct: 10 }, undefined],
  ['crowd, all load', 'crowd', { droppedPct: 11 }, false],
  ['crowd, all load', 'crowd', { droppedPct: 34 }, true],
  ['link falls', 'outgrown', { p95Ms: 1200 }, false],
  ['link falls', 'outgrown', { p95Ms: 1201 }, true],
])('%s, %s, with %j: a collapse is %s', (kind, work, changed, isCollapse) => {
  const theirs = { goodputPct: 100, rivalPct: 50, droppedPct: 0, p95Ms: 100 };
  expect(judge(find(kind, work), { ...theirs, ...changed }, theirs)?.isCollapse).toBe(isCollapse);
});

test('the reference fills a link without overflowing it', () => {
  const drawn = find('codel', 'download');
  const { goodputPct, droppedPct } = measure(drawn, play(drawn, reference));
  expect(goodputPct).toBeGreaterThan(80);
  expect(droppedPct).toBeLessThan(5);
});

/** The share of a link that a lone TCP flow gets, and the mean wait of a packet of another flow. */
function besideTcp(queue, type) {
  const lengthMs = 20_000;
  const link = new Link({ mbit: 10, queueMs: 250, queue, effects: {} }, lengthMs, 1, 0);
  const rival = new Rival(link, { type, fromMs: 0, delayMs: 15, share: 0.5 }, 0);
  const waitsMs = [];
  for (const sentMs of range(lengthMs)) {
    link.step(sentMs);
    rival.step(sentMs);
    const arrive = () => waitsMs.push(link.nowMs - sentMs);
    if (sentMs % 50 === 0) link.send({ bytes: 60, flow: 1, delayMs: 0, sentMs, arrive, drop() {} });
  }
  const share = (1500 * rival.arrivalsMs.length) / (link.bytesPerMs * lengthMs);
  return { share, waitMs: waitsMs.reduce((total, ms) => total + ms) / waitsMs.length };
}

test.each([
  ['drop-tail', 'cubic', 100, 250],
  ['drop-tail', 'bbr', 0, 50],
  ['codel', 'cubic', 0, 15],
  ['pie', 'cubic', 0, 50],
  ['fq-codel', 'cubic', 0, 3],
])('through %s, %s fills the link with a queue of %i to %i ms', (queue, type, leastMs, mostMs) => {
  const { share, waitMs } = besideTcp(queue, type);
  expect(share).toBeGreaterThan(0.85);
  expect(waitMs).toBeGreaterThan(leastMs);
  expect(waitMs).toBeLessThan(mostMs);
});
