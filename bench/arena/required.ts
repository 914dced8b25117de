import { type Figure, type Figures, isBetter } from './figures.js';

/** What CI holds us to, by scenario. Percentages are floors; the rest are ceilings. */
export const REQUIRED: Record<string, Figures> = {
  clean: { p99Ms: 41, wireCost: 1.42 },
  wifi: { p99Ms: 75, wireCost: 2.5 },
  mobile: { p99Ms: 140, wireCost: 2.9 },
  outages: { p99Ms: 182, wireCost: 2.9 },
  echo: { meanMs: 115, p99Ms: 165, wireCost: 12.5 },
  bloat: { p99Ms: 95, goodputPct: 86 },
  squeeze: { p99Ms: 130, goodputPct: 86 },
  bulk: { goodputPct: 90, wireCost: 1.08 },
  'bulk-lossy': { goodputPct: 83, wireCost: 1.13 },
  'bulk-far': { goodputPct: 83, wireCost: 1.08 },
  'two-flows': { goodputPct: 92, smallerSharePct: 40 },
  'beside-tcp': { goodputPct: 18, renoPct: 33 },

  // On the harder paths, the floors only mark collapse.
  'shallow-queue': { goodputPct: 75, wireCost: 1.25 },
  policer: { goodputPct: 75, wireCost: 1.25 },
  'thin-return': { goodputPct: 80 },
  'route-longer': { goodputPct: 70 },
  'route-shorter': { goodputPct: 75 },
  '100-kbit': { goodputPct: 80 },
  '600-ms': { goodputPct: 75 },
  '1-ms': { goodputPct: 80 },
  'tick-50-ms': { goodputPct: 80 },
  reordering: { goodputPct: 80, wireCost: 1.15 },
  'heavy-loss': { goodputPct: 70 },
  'four-flows-deep': { goodputPct: 85, smallerSharePct: 12 },
  'tcp-leaves': { goodputPct: 50 },
  'quiet-sender': { p99Ms: 100 },
};

/** A line for each required figure of the scenario that is missed, or was not measured. */
export function shortfalls(scenario: string, measured: Figures): string[] {
  return (Object.entries(REQUIRED[scenario] ?? {}) as [Figure, number][])
    .filter(([name, bound]) => measured[name] === undefined || isBetter(name, bound, measured[name]))
    .map(([name, bound]) => `${scenario}: ${name} is ${measured[name]}, and ${bound} is required`);
}
