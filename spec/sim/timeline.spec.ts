import { execFileSync } from 'node:child_process';
import { ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair, presets, renderTimeline } from 'reliable-endpoint/sim';
import { gatherColumns } from '../../src/sim/timeline/columns.js';

const at = (timeMs, type: any = 'sent') => ({ type, timeMs, sequence: 0, bytes: 1 });
const level = (timeMs, rttMs): any => ({ type: 'window', timeMs, rttMs, congestionWindow: 12_345, bytesInFlight: 0 });
const texts = (svg) => [...svg.matchAll(/>([^<>\n]+)</g)].map((match) => match[1]);
const lostBars = (svg) =>
  [...svg.match(/d="([^"]*)" fill="#e5484d"/)[1].matchAll(/M(\S+) (\S+?)V(\S+?)H/g)].map(([, x, bottom, top]) => ({
    x: Number(x),
    height: bottom - top,
  }));

test('gives the counts of a traced run, whatever the order of its events', () => {
  const events = [];
  const a = new ReliableEndpoint({ transmit() {}, receive() {}, trace: (event) => events.push(event) });
  const pair = new LinkedPair(a, new ReliableEndpoint({ transmit() {}, receive() {} }), presets.wifi);
  a.sendMessage(new Uint8Array(500_000));
  pair.runUntil(() => a.bufferedAmount === 0);
  const count = (wanted) => events.filter(({ type }) => type === wanted).length;
  const legends = [`${a.stats.datagramsSent} sent`, `${count('acked')} acknowledged`, `${count('lost')} lost`];
  expect(count('lost')).toBeGreaterThan(0);
  expect(texts(renderTimeline(events))).toEqual(expect.arrayContaining(legends));
  expect(texts(renderTimeline(events.reverse()))).toEqual(expect.arrayContaining(legends));
});

test('bars stand at their times on the axis, as tall as their counts', () => {
  const svg = renderTimeline([at(5000), at(6000, 'lost'), at(8000, 'lost'), at(8000, 'lost'), at(10_000)]);
  const labelX = (label) => Number(svg.match(new RegExp(`x="([\\d.]+)" y="\\d+">${label}<`))[1]);
  const [one, two] = lostBars(svg);
  expect(Math.abs(one.x - labelX('6 s'))).toBeLessThan(4);
  expect(Math.abs(two.x - labelX('8 s'))).toBeLessThan(4);
  expect(two.height).toBe(2 * one.height);
});

test('one loss shows beside thousands, and so does one spike of delay', () => {
  const crowd = Array.from({ length: 5000 }, (_, i) => [at(0, 'lost'), level(i, i === 2500 ? 987.6 : 20)]).flat();
  const svg = renderTimeline([...crowd, at(4000, 'lost')]);
  expect(lostBars(svg)[1].height).toBeGreaterThan(1);
  expect(texts(svg)).toEqual(expect.arrayContaining(['smoothed, up to 988 ms', 'congestion window, up to 12.3 kB']));
});

test.each([16, 1000 / 60, 33.3])('steady traffic at a tick of %d ms shows no ripple', (tickMs) => {
  let timeMs = 0;
  const { values } = gatherColumns(Array.from({ length: 1000 }, () => at((timeMs += tickMs))));
  expect(new Set(values.sent)).toEqual(new Set([4]));
});

test('a measurement holds through a silence, with no slope to the next', () => {
  const svg = renderTimeline([level(0, 20), level(9000, 80)]);
  const [, holdsToX, nextX] = svg.match(/d="M[^"]*H([\d.]+)L([\d.]+) /);
  expect(Number(nextX) - Number(holdsToX)).toBeLessThan(4);
});

test('a million events make a small picture', () => {
  const types = ['sent', 'acked', 'lost', 'repaired'];
  const events = Array.from({ length: 1e6 }, (_, i) => (i % 5 < 4 ? at(i, types[i % 5]) : level(i, i % 977)));
  const svg = renderTimeline(events);
  expect(svg.length).toBeLessThan(64_000);
  expect(texts(svg)).toEqual(expect.arrayContaining(['1,000,000 events', '200,000 repaired']));
});

test.each([
  ['no event', []],
  ['one datagram', [at(16)]],
  ['one measurement of zero', [level(0, 0)]],
  ['an instant after a month', [at(2.6e9), level(2.6e9, 0.25)]],
  ['a month', [at(0), at(0.001), at(2.6e9)]],
  ['a type from a later release', [at(1, '__proto__'), at(2, '<b>')]],
])('draws %s', (_, events) => {
  expect(renderTimeline(events)).not.toMatch(/NaN|Infinity|undefined|<b>/);
});

test('a title stays text, legal in XML and of bounded length', () => {
  const titleOf = (title) => renderTimeline([], { title }).match(/<title>(.*)<\/title>/s)[1];
  expect(titleOf('</text><script>&"')).toBe('&lt;/text&gt;&lt;script&gt;&amp;&quot;');
  expect(titleOf('a\0b\ud800c\uffffd😀')).toBe('a b c d😀');
  expect(titleOf('😀'.repeat(1000))).toBe(`${'😀'.repeat(100)}…`);
});

test('bad arguments are refused by name', () => {
  const render = (events, options?) => () => renderTimeline(events, options);
  expect(render(undefined)).toThrow('events must be an array');
  expect(render([at(0), null])).toThrow('events[1] must be an object');
  expect(render([at(NaN)])).toThrow('events[0].timeMs must be');
  expect(render([level(0, '"/>')])).toThrow('events[0].rttMs must be');
  expect(render([], { title: 7 })).toThrow('title must be a string');
  expect(render([], { width: 7 })).toThrow('has no "width"');
});

test("the manual's example draws losses and their repairs", () => {
  const svg = execFileSync(process.execPath, ['.build/examples/timeline.js'], { encoding: 'utf8' });
  expect(svg).toMatch(/^<svg .*>[1-9]\d+ lost<.*>[1-9]\d+ repaired<.*<\/svg>\s*$/s);
});
