import { ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair, presets, renderTimeline } from 'reliable-endpoint/sim';

test('draws the counts of a traced run', () => {
  const events = [];
  const a = new ReliableEndpoint({ transmit() {}, receive() {}, trace: (event) => events.push(event) });
  const pair = new LinkedPair(a, new ReliableEndpoint({ transmit() {}, receive() {} }), presets.wifi);
  a.sendMessage(new Uint8Array(500_000));
  pair.runUntil(() => a.bufferedAmount === 0);
  const svg = renderTimeline(events);
  expect(svg).toContain(`>${a.stats.datagramsSent} in all<`);
  expect(svg).toContain(`>${events.filter(({ type }) => type === 'lost').length} in all<`);
  expect(svg).not.toContain('NaN');
});

test('stays small for a million events, and sound for none', () => {
  const events = Array.from({ length: 1e6 }, (_, i) => ({ type: 'acked' as const, timeMs: i, sequence: i }));
  expect(renderTimeline(events).length).toBeLessThan(20_000);
  expect(renderTimeline([])).not.toMatch(/NaN|Infinity/);
});

test('a title stays text', () => {
  expect(renderTimeline([], { title: '</text><script>&' })).toContain('&#60;/text&#62;&#60;script&#62;&#38;');
});
