import type { LinkConditions } from 'reliable-endpoint/sim';

export type Figure = 'meanMs' | 'p99Ms' | 'wireCost' | 'goodputPct' | 'smallerSharePct' | 'renoPct';
export type Figures = Partial<Record<Figure, number>>;

export interface Scenario {
  seconds: number;
  /** For each direction, unless `returnPath` says otherwise. */
  path: LinkConditions;
  returnPath?: LinkConditions;
  /** Conditions that take over at a time, in milliseconds. */
  changes?: Record<number, LinkConditions>;
  tickMs?: number;
  game?: { everyMs: number; count: number; bytes: number; echo?: boolean };
  /** Bytes that a download keeps undelivered. */
  backlogBytes?: number;
  flowStartsMs?: number[];
  /** A TCP flow shares the bottleneck until then. */
  renoUntilMs?: number;
  /** Percentages are floors; the rest are ceilings. */
  required: Figures;
}

const game = { everyMs: 16, count: 3, bytes: 40 };
const mbit = (rate: number): LinkConditions => ({ bytesPerSecond: rate * 125_000 });

function playing(path: LinkConditions, required: Figures, rest: Partial<Scenario> = {}): Scenario {
  return { seconds: 120, game, path, required, ...rest };
}

function download(path: LinkConditions, required: Figures, rest: Partial<Scenario> = {}): Scenario {
  return {
    seconds: 20,
    backlogBytes: 1e6,
    path: { delayMs: 30, ...mbit(10), queueMs: 60, ...path },
    required,
    ...rest,
  };
}

/** The scenarios in which the peers play too. */
export const contests: Record<string, Scenario> = {
  clean: playing({ delayMs: 30 }, { p99Ms: 41, wireCost: 1.42 }, { seconds: 60 }),
  wifi: playing({ delayMs: 30, jitterMs: 5, loss: 0.02 }, { p99Ms: 75, wireCost: 2.5 }),
  mobile: playing({ delayMs: 60, jitterMs: 20, loss: 0.1, reorder: true }, { p99Ms: 140, wireCost: 2.9 }),
  outages: playing({ delayMs: 40, jitterMs: 5, outageEveryMs: 1000, outageMs: 40 }, { p99Ms: 182, wireCost: 2.9 }),
  echo: playing(
    { delayMs: 46, jitterMs: 16, loss: 0.05 },
    { meanMs: 115, p99Ms: 165, wireCost: 12.5 },
    { tickMs: 10, game: { everyMs: 20, count: 1, bytes: 8, echo: true } },
  ),
  bulk: download({}, { goodputPct: 90, wireCost: 1.08 }),
  'bulk-lossy': download({ jitterMs: 3, loss: 0.03 }, { goodputPct: 83, wireCost: 1.13 }),
  'bulk-far': download(
    { delayMs: 50, ...mbit(100), queueMs: 50 },
    { goodputPct: 83, wireCost: 1.08 },
    { seconds: 15, backlogBytes: 4e6 },
  ),
  bloat: download({ delayMs: 25, ...mbit(4), queueMs: 600 }, { p99Ms: 95, goodputPct: 86 }, { seconds: 60, game }),
  squeeze: download(
    { delayMs: 25, queueMs: 200 },
    { p99Ms: 130, goodputPct: 86 },
    { seconds: 60, game, changes: { 20_000: mbit(1), 40_000: mbit(10) } },
  ),
  'two-flows': download(
    { queueMs: 120 },
    { goodputPct: 92, smallerSharePct: 40 },
    { seconds: 60, flowStartsMs: [0, 5000] },
  ),
  'beside-tcp': download({ queueMs: 120 }, { goodputPct: 18, renoPct: 33 }, { seconds: 60, renoUntilMs: Infinity }),
};

/** Harder paths, whose floors only mark collapse. */
export const trials: Record<string, Scenario> = {
  'shallow-queue': download({ queueMs: 8 }, { goodputPct: 75, wireCost: 1.25 }, { tickMs: 5 }),
  policer: download({ queueMs: 0, burstBytes: 50_000 }, { goodputPct: 75, wireCost: 1.25 }),
  'thin-return': download({}, { goodputPct: 80 }, { tickMs: 2, returnPath: { ...mbit(0.064), queueMs: 200 } }),
  'route-longer': download({ delayMs: 10 }, { goodputPct: 70 }, { changes: { 7000: { delayMs: 100 } } }),
  'route-shorter': download({ delayMs: 100 }, { goodputPct: 75 }, { changes: { 7000: { delayMs: 10 } } }),
  '100-kbit': download({ ...mbit(0.1), queueMs: 1000 }, { goodputPct: 80 }, { seconds: 60, backlogBytes: 50_000 }),
  '600-ms': download({ delayMs: 300, queueMs: 300 }, { goodputPct: 75 }, { seconds: 40, backlogBytes: 3e6 }),
  '1-ms': download({ delayMs: 0.5, ...mbit(50), queueMs: 20 }, { goodputPct: 80 }, { seconds: 5, tickMs: 1 }),
  'tick-50-ms': download({ queueMs: 150 }, { goodputPct: 80 }, { tickMs: 50 }),
  reordering: download({ jitterMs: 20, reorder: true, queueMs: 100 }, { goodputPct: 80, wireCost: 1.15 }),
  'heavy-loss': download({ loss: 0.1 }, { goodputPct: 70 }),
  'four-flows': download(
    { queueMs: 200 },
    { goodputPct: 85, smallerSharePct: 12 },
    { seconds: 40, flowStartsMs: [0, 2000, 4000, 6000] },
  ),
  'tcp-leaves': download({ queueMs: 120 }, { goodputPct: 50 }, { seconds: 50, renoUntilMs: 20_000 }),
  'quiet-sender': playing(
    { delayMs: 40, jitterMs: 5, loss: 0.05 },
    { p99Ms: 100 },
    { seconds: 200, game: { everyMs: 250, count: 1, bytes: 40 } },
  ),
};
