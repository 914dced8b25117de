// Costs that must not grow with the backlog, the window or the channels once used.
import { figure, printTable, whole } from '../support/table.js';
import { CALLS, type Load, measureCallCosts } from './call-costs.js';

const LIGHT: Load = { backlog: 1000, delayTicks: 1, channels: 1 };

/** Each changes one thing. */
const CHANGES: Partial<Load>[] = [
  {},
  { backlog: 10_000 },
  { backlog: 100_000 },
  { delayTicks: 10 },
  { delayTicks: 100 },
  { channels: 16 },
  { channels: 256 },
];

export function run(): void {
  const rows = CHANGES.map((change) => {
    const load = { ...LIGHT, ...change };
    const { nanos, bytesInFlight } = measureCallCosts(load);
    const state = [whole(load.backlog), figure(bytesInFlight / 1000), whole(load.channels)];
    return [...state, ...CALLS.map((call) => whole(nanos[call]))];
  });
  printTable(['Backlog', 'In flight, kB', 'Channels', ...CALLS], rows);
}
