import { readFileSync, writeFileSync } from 'node:fs';
import { formatTable } from '../support/table.js';
import { latencyChart } from './chart.js';
import { cell } from './figures.js';
import { CHARTED, HEADLINES } from './headlines.js';
import { besidePeers, bestPeer, byScenario, type Result } from './tables.js';

const CONTESTS = [
  'clean',
  'wifi',
  'mobile',
  'outages',
  'heavy',
  'bystander',
  'bloat',
  'squeeze',
  'bulk-lossy',
  'beside-tcp',
];

/** The manual's tables, each with its format and its scenarios. It leaves the others to the benchmark's output. */
const MANUAL_TABLES: [string, (results: Result[]) => string, string[]][] = [
  ['contests', besidePeers, CONTESTS],
  ['small', besidePeers, ['2B-at-10%', '8B-at-5%', '16B-at-2%', 'events-at-5%']],
  ['streams', byScenario, ['8k-clean', '8k-at-2%', '20k-at-10%']],
  ['worlds', byScenario, ['whole-clean', 'delta-clean', 'delta-at-5%', 'colyseus-clean']],
];

/** Rewrites the arena's tables in the manual and the README, and redraws the chart. */
export function publish(results: Record<string, Result>): void {
  const headlines = HEADLINES.map(([name, figure, unit, title]) => {
    const { peer, value } = bestPeer(results[name], figure);
    return [title, cell(results[name].ours[figure]) + unit, `${cell(value)}${unit}, ${peer}`];
  });
  replaceTable('README.md', 'headlines', formatTable(['', 'Ours', 'Best peer'], headlines));
  for (const [table, format, scenarios] of MANUAL_TABLES) {
    replaceTable('docs/performance.md', table, format(scenarios.map((name) => results[name])));
  }
  writeFileSync('docs/images/latency.svg', latencyChart(CHARTED.map((name) => results[name])));
}

/** Each table stands below a comment that names it. */
function replaceTable(file: string, name: string, table: string): void {
  const page = readFileSync(file, 'utf8');
  const marker = `<!-- npm run bench -- arena --write-docs: ${name} -->`;
  const place = new RegExp(`${marker}\\n\\n(\\|.*\\n)+`);
  if (!place.test(page)) throw new Error(`${file} has no table below ${marker}`);
  writeFileSync(
    file,
    page.replace(place, () => `${marker}\n\n${table}`),
  );
}
