import { cell, type Figure, type Figures, isBetter } from './figures.js';
import { CLASSIC } from './small/classic.js';
import { FRAME_MS } from './small/inputs.js';
import type { Result } from './tables.js';

/** What CI holds us to, by scenario. Percentages are floors; the rest are ceilings. */
const REQUIRED: Record<string, Figures> = {
  clean: { p99Ms: 41, wireCost: 1.36 },
  wifi: { p99Ms: 74, wireCost: 2.25 },
  mobile: { p99Ms: 130, wireCost: 2.8 },
  outages: { p99Ms: 195, wireCost: 2.75 },
  echo: { meanMs: 110, p99Ms: 165, wireCost: 10.2 },
  quiet: { p99Ms: 80, wireCost: 4.7 },
  heavy: { p99Ms: 90, wireCost: 1.45 },
  bystander: { p95Ms: 250, p99Ms: 550 },
  'bystander-deep': { p95Ms: 650, p99Ms: 1300 },
  bloat: { p99Ms: 73, goodputPct: 90 },
  squeeze: { p99Ms: 90, goodputPct: 89 },
  bulk: { goodputPct: 93, wireCost: 1.06 },
  'bulk-lossy': { goodputPct: 86, wireCost: 1.11 },
  'bulk-far': { goodputPct: 87, wireCost: 1.08 },
  'two-flows': { goodputPct: 93, smallerSharePct: 40 },
  'four-flows': { goodputPct: 92, smallerSharePct: 16, wireCost: 1.1 },
  'beside-tcp': { goodputPct: 25, renoPct: 33 },

  '8k-clean': { arrivedPct: 100, p95Ms: 46, wireCost: 1.05 },
  '3k-at-2%': { arrivedPct: 99, p95Ms: 60, wireCost: 1.5 },
  '8k-at-2%': { arrivedPct: 98.5, p95Ms: 62, wireCost: 1.4 },
  '8k-at-10%': { arrivedPct: 97, p95Ms: 62, wireCost: 1.7 },
  '20k-at-10%': { arrivedPct: 97, p95Ms: 70, wireCost: 1.55 },
  'key-frames': { arrivedPct: 97, wireCost: 1.2 },
  '4k-beside-download': { arrivedPct: 99, p95Ms: 85, goodputPct: 52 },
  'delta-clean': { arrivedPct: 100, frameBytes: 1400 },
  'delta-at-5%': { arrivedPct: 94, p95Ms: 60, frameBytes: 2400 },

  'events-at-2%': { lateMs: 36, wireCost: 1.12 },
  'events-at-5%': { lateMs: 36, wireCost: 1.15 },
  'events-at-10%': { lateMs: 68, wireCost: 1.2 },
  'rare-events': { lateMs: 36, wireCost: 1.08 },
  'small-snapshots': { lateMs: 52, wireCost: 1.55 },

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

/** Inputs must be as prompt as with the classic method, to half a frame, for at most this many times its bytes. */
const TIMES_CLASSIC_BYTES: Record<string, number> = {
  '2B-rare-loss': 1.1,
  '2B-at-2%': 1.25,
  '2B-at-10%': 1.25,
  '8B-rare-loss': 0.75,
  '8B-at-5%': 0.9,
  '8B-outages': 1.15,
  '16B-at-2%': 0.7,
};

export const REQUIRED_SCENARIOS = Object.keys({ ...REQUIRED, ...TIMES_CLASSIC_BYTES });

function requiredOf({ name, peers }: Result): Figures {
  if (!(name in TIMES_CLASSIC_BYTES)) return REQUIRED[name] ?? {};
  const { p999Ms, frameBytes } = new Map(peers).get(CLASSIC) as Required<Figures>;
  return { p999Ms: p999Ms + FRAME_MS / 2, frameBytes: TIMES_CLASSIC_BYTES[name] * frameBytes };
}

/** A line for each required figure of the scenario that is missed, or was not measured. */
export function shortfalls(result: Result): string[] {
  const { name, judged } = result;
  return (Object.entries(requiredOf(result)) as [Figure, number][])
    .filter(([figure, bound]) => judged[figure] === undefined || isBetter(figure, bound, judged[figure]))
    .map(([figure, bound]) => `${name}: ${figure} is ${judged[figure]}, and ${cell(bound)} is required`);
}
