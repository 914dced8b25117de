// Reliable ordered delivery per CPU second, and idle memory, beside other packages from npm.
import { median } from '../contestant.js';
import { unlessSkipped } from '../support/optional-peer.js';
import { figure, printTable, withRatio } from '../support/table.js';
import { ENTRANTS } from './entrants.js';
import { measureIdleBytes, measureRate, tryLoading } from './measurements.js';

const RUNS = 3;

const WORKLOADS = [
  { title: '32 B messages', messageBytes: 32, messagesPerTick: 64 },
  { title: '1,000 B messages', messageBytes: 1000, messagesPerTick: 16 },
  { title: '64 KiB messages', messageBytes: 65_536, messagesPerTick: 1 },
];

/** Each entrant's median. A peer that fails is left out, aloud; a failure of ours is thrown. */
function medians(names: string[], title: string, runs: number, measure: (name: string) => number): Map<string, number> {
  const samples = new Map(names.map((name) => [name, [] as number[]]));
  // Taking turns spreads the machine's changes of pace over all entrants.
  for (let i = 0; i < runs; i++) {
    for (const [name, values] of samples) {
      const value = ENTRANTS[name].isPeer ? unlessSkipped(`${name} (${title})`, () => measure(name)) : measure(name);
      if (value === undefined) samples.delete(name);
      else values.push(value);
    }
  }
  return new Map([...samples].map(([name, values]) => [name, median(values)]));
}

/** Our figures are given with their ratio to the peer's that `best` picks. */
function cells(names: string[], results: Map<string, number>, best: (...values: number[]) => number): string[] {
  const peers = [...results].filter(([name]) => ENTRANTS[name].isPeer).map(([, value]) => value);
  return names.map((name) => {
    const value = results.get(name);
    if (value === undefined) return 'failed';
    return ENTRANTS[name].isPeer || peers.length === 0 ? figure(value) : withRatio(value, best(...peers));
  });
}

export function run(): void {
  const names = Object.keys(ENTRANTS).filter(
    (name) => !ENTRANTS[name].isPeer || unlessSkipped(name, () => tryLoading(name)),
  );
  const columns = WORKLOADS.map(({ title, messageBytes, messagesPerTick }) => {
    const rates = medians(names, title, RUNS, (name) => measureRate(name, messageBytes, messagesPerTick));
    return cells(names, rates, Math.max);
  });
  columns.push(cells(names, medians(names, 'idle', 1, measureIdleBytes), Math.min));
  printTable(
    ['Package', ...WORKLOADS.map(({ title }) => title), 'Idle bytes'],
    names.map((name, row) => [name, ...columns.map((column) => column[row])]),
  );
}
