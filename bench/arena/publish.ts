import { readFileSync, writeFileSync } from 'node:fs';
import { formatTable } from '../support/table.js';
import { latencyChart } from './chart.js';
import { cell, type Figure } from './figures.js';
import { bestPeer, type Result } from './tables.js';

const CHARTED = ['clean', 'wifi', 'mobile', 'outages', 'quiet', 'heavy', 'bloat', 'squeeze', 'bystander'];

/** The README's rows: a scenario, a figure, its unit, and what it says. */
const HEADLINES: [string, Figure, string, string][] = [
  ['wifi', 'p99Ms', ' ms', '99th percentile latency at 2% loss'],
  ['mobile', 'p99Ms', ' ms', 'The same at 10% loss with reordering'],
  ['heavy', 'p99Ms', ' ms', 'The same for messages of 4 kB at 2% loss'],
  ['bloat', 'p99Ms', ' ms', 'The same for a game beside its own download, through a deep queue'],
  ['bystander', 'p99Ms', ' ms', "The same for 800 bytes a tick beside someone else's TCP download"],
  ['clean', 'wireCost', '', 'Bytes on the wire for each byte of a game, with no loss'],
  ['wifi', 'wireCost', '', 'The same at 2% loss'],
  ['mobile', 'wireCost', '', 'The same at 10% loss'],
  ['bulk-lossy', 'goodputPct', '%', "A download's share of the link at 3% loss"],
];

/** Rewrites the arena's tables in the manual and the README, and redraws the chart. */
export function publish(results: Record<string, Result>, tables: Record<string, string>): void {
  const headlines = HEADLINES.map(([name, figure, unit, title]) => {
    const { peer, value } = bestPeer(results[name], figure);
    return [title, cell(results[name].ours[figure]) + unit, `${cell(value)}${unit}, ${peer}`];
  });
  replaceTables('README.md', { headlines: formatTable(['', 'Ours', 'Best peer'], headlines) });
  replaceTables('docs/performance.md', tables);
  writeFileSync('docs/images/latency.svg', latencyChart(CHARTED.map((name) => results[name])));
}

/** Each table stands below a comment that names it. */
function replaceTables(file: string, tables: Record<string, string>): void {
  let page = readFileSync(file, 'utf8');
  for (const [name, table] of Object.entries(tables)) {
    const marker = `<!-- npm run bench -- arena --write-docs: ${name} -->`;
    const place = new RegExp(`${marker}\\n\\n(\\|.*\\n)+`);
    if (!place.test(page)) throw new Error(`${file} has no table below ${marker}`);
    page = page.replace(place, () => `${marker}\n\n${table}`);
  }
  writeFileSync(file, page);
}
