// What the README shows of the arena.
import type { Figure } from './figures.js';

export const CHARTED = ['clean', 'wifi', 'mobile', 'outages', 'quiet', 'heavy', 'bloat', 'squeeze', 'bystander'];

/** The table's rows: a scenario, a figure, its unit, and what it says. */
export const HEADLINES: [string, Figure, string, string][] = [
  ['wifi', 'p99Ms', ' ms', '99th percentile latency at 2% loss'],
  ['mobile', 'p99Ms', ' ms', 'The same at 10% loss with reordering'],
  ['heavy', 'p99Ms', ' ms', 'The same for messages of 4 kB at 2% loss'],
  ['bloat', 'p99Ms', ' ms', 'The same for a game beside its own download, through a deep queue'],
  ['bystander', 'p99Ms', ' ms', "The same for 800 bytes a tick beside someone else's TCP download"],
  ['clean', 'wireCost', '', 'Bytes on the wire for each byte of a game, with no loss'],
  ['wifi', 'wireCost', '', 'The same at 2% loss'],
  ['mobile', 'wireCost', '', 'The same at 10% loss'],
  [
    'events-at-5%',
    'lateMs',
    ' ms',
    'Snapshots with reliable events, at 5% loss: how late the 99th percentile event is',
  ],
  ['events-at-5%', 'wireCost', '', 'Bytes on the wire for each byte of that game'],
  ['bulk-lossy', 'goodputPct', '%', "A download's share of the link at 3% loss"],
];

const SHOWN = new Set([...CHARTED, ...HEADLINES.map(([scenario]) => scenario)]);

/** The required figures are set for this many seeds, from 1 up. */
export const USUAL_SEEDS = 3;

/** How many seeds a scenario is played with. A seed moves a tail by a tick or more, so what the README shows gets many. */
export const seedsOf = (scenario: string): number => (SHOWN.has(scenario) ? 15 : USUAL_SEEDS);
