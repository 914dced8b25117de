import type { LinkConditions } from 'reliable-endpoint/sim';
import type { Figure } from './figures.js';
import { type Changes, mbit } from './path.js';

/** Reliable, ordered traffic, which the peers can carry too. */
export interface Scenario {
  seconds: number;
  /** For each direction, unless `returnPath` says otherwise. */
  path: LinkConditions;
  returnPath?: LinkConditions;
  changes?: Changes;
  tickMs?: number;
  /** Both sides send these, unless the far side echoes them or is silent. */
  game?: { everyMs: number; count: number; bytes: number; echo?: boolean; oneWay?: boolean };
  /** Bytes that a download keeps undelivered. */
  backlogBytes?: number;
  flowStartsMs?: number[];
  /** A TCP flow shares the bottleneck until then. */
  renoUntilMs?: number;
}

/** A scenario, what it is in a few words, and the figures that matter in it. */
export interface Entry<S = Scenario> {
  about: string;
  figures: Figure[];
  scenario: S;
}

export const GAME = { everyMs: 16, count: 3, bytes: 40 };

const LATENCY: Figure[] = ['p99Ms', 'wireCost'];
const GOODPUT: Figure[] = ['goodputPct', 'wireCost'];
const BOTH: Figure[] = ['p99Ms', 'goodputPct'];

function game(about: string, figures: Figure[], path: LinkConditions, rest: Partial<Scenario> = {}): Entry {
  return { about, figures, scenario: { seconds: 120, game: GAME, path, ...rest } };
}

function download(about: string, figures: Figure[], changed: LinkConditions, rest: Partial<Scenario> = {}): Entry {
  const path = { delayMs: 30, ...mbit(10), queueMs: 60, ...changed };
  return { about, figures, scenario: { seconds: 20, backlogBytes: 1e6, path, ...rest } };
}

/** The scenarios in which the peers play too. */
export const contests: Record<string, Entry> = {
  clean: game('A game, with no loss', LATENCY, { delayMs: 30 }, { seconds: 60 }),
  wifi: game('A game at 2% loss', LATENCY, { delayMs: 30, jitterMs: 5, loss: 0.02 }),
  mobile: game('A game at 10% loss, with reordering', LATENCY, { delayMs: 60, jitterMs: 20, loss: 0.1, reorder: true }),
  outages: game('A game, with a 40 ms outage a second', LATENCY, {
    delayMs: 40,
    jitterMs: 5,
    outageEveryMs: 1000,
    outageMs: 40,
  }),
  // The conditions of KCP's own published test.
  echo: game(
    'An echo, there and back, at 5% loss',
    ['meanMs', ...LATENCY],
    { delayMs: 46, jitterMs: 16, loss: 0.05 },
    { tickMs: 10, game: { everyMs: 20, count: 1, bytes: 8, echo: true } },
  ),
  quiet: game(
    'Five messages a second at 3% loss',
    LATENCY,
    { delayMs: 40, jitterMs: 5, loss: 0.03 },
    { seconds: 300, game: { everyMs: 200, count: 1, bytes: 50 } },
  ),
  heavy: game(
    'Messages of 4 kB at 2% loss',
    LATENCY,
    { delayMs: 40, loss: 0.02, ...mbit(20), queueMs: 100 },
    { seconds: 60, game: { everyMs: 32, count: 1, bytes: 4000, oneWay: true } },
  ),
  bystander: game(
    "800 bytes a tick beside someone's TCP download",
    ['p95Ms', 'p99Ms'],
    { delayMs: 25, ...mbit(4), queueMs: 200 },
    { seconds: 60, renoUntilMs: Infinity, game: { everyMs: 16, count: 1, bytes: 800, oneWay: true } },
  ),
  'bystander-deep': game(
    'A game beside TCP that fills a 600 ms queue',
    ['p95Ms', 'p99Ms'],
    { delayMs: 25, ...mbit(4), queueMs: 600 },
    { seconds: 60, renoUntilMs: Infinity, game: { ...GAME, oneWay: true } },
  ),
  bloat: download(
    'A game beside its own download',
    BOTH,
    { delayMs: 25, ...mbit(4), queueMs: 600 },
    { seconds: 60, game: GAME },
  ),
  squeeze: download(
    'A game and a download as the link slows tenfold',
    BOTH,
    { delayMs: 25, queueMs: 200 },
    { seconds: 60, game: GAME, changes: { 20_000: mbit(1), 40_000: mbit(10) } },
  ),
  bulk: download('A download at 10 Mbit/s', GOODPUT, {}),
  'bulk-lossy': download('A download at 3% loss', GOODPUT, { jitterMs: 3, loss: 0.03 }),
  'bulk-far': download(
    'A download at 100 Mbit/s, from afar',
    GOODPUT,
    { delayMs: 50, ...mbit(100), queueMs: 50 },
    { seconds: 15, backlogBytes: 4e6 },
  ),
  'two-flows': download(
    'Two downloads, 5 s apart',
    ['goodputPct', 'smallerSharePct'],
    { queueMs: 120 },
    { seconds: 60, flowStartsMs: [0, 5000] },
  ),
  'four-flows': download(
    'Four downloads, 2 s apart',
    ['goodputPct', 'smallerSharePct', 'wireCost'],
    { queueMs: 120 },
    { seconds: 60, flowStartsMs: [0, 2000, 4000, 6000] },
  ),
  'beside-tcp': download(
    'A download beside one over TCP',
    ['goodputPct', 'renoPct'],
    { queueMs: 120 },
    { seconds: 60, renoUntilMs: Infinity },
  ),
};

/** Harder paths, on which a controller may collapse. */
export const trials: Record<string, Entry> = {
  'shallow-queue': download('A queue of 8 ms', GOODPUT, { queueMs: 8 }, { tickMs: 5 }),
  policer: download('A token bucket with no queue', GOODPUT, { queueMs: 0, burstBytes: 50_000 }),
  'thin-return': download(
    'A way back of 64 kbit/s',
    ['goodputPct'],
    {},
    { tickMs: 2, returnPath: { ...mbit(0.064), queueMs: 200 } },
  ),
  'route-longer': download(
    'The delay rises tenfold',
    ['goodputPct'],
    { delayMs: 10 },
    { changes: { 7000: { delayMs: 100 } } },
  ),
  'route-shorter': download(
    'The delay falls tenfold',
    ['goodputPct'],
    { delayMs: 100 },
    { changes: { 7000: { delayMs: 10 } } },
  ),
  '100-kbit': download(
    'A link of 100 kbit/s',
    ['goodputPct'],
    { ...mbit(0.1), queueMs: 1000 },
    { seconds: 60, backlogBytes: 50_000 },
  ),
  '600-ms': download(
    'A round trip of 600 ms',
    ['goodputPct'],
    { delayMs: 300, queueMs: 300 },
    { seconds: 40, backlogBytes: 3e6 },
  ),
  '1-ms': download(
    'A round trip of 1 ms',
    ['goodputPct'],
    { delayMs: 0.5, ...mbit(50), queueMs: 20 },
    { seconds: 5, tickMs: 1 },
  ),
  'tick-50-ms': download('Hosts that tick at 20 Hz', ['goodputPct'], { queueMs: 150 }, { tickMs: 50 }),
  reordering: download('Jitter of 20 ms that reorders', GOODPUT, { jitterMs: 20, reorder: true, queueMs: 100 }),
  'heavy-loss': download('10% loss', ['goodputPct'], { loss: 0.1 }),
  'four-flows-deep': download(
    'Four downloads in a 200 ms queue',
    ['goodputPct', 'smallerSharePct'],
    { queueMs: 200 },
    { seconds: 40, flowStartsMs: [0, 2000, 4000, 6000] },
  ),
  'tcp-leaves': download(
    'TCP leaves after 20 of 50 s',
    ['goodputPct'],
    { queueMs: 120 },
    { seconds: 50, renoUntilMs: 20_000 },
  ),
  'quiet-sender': game(
    'Four messages a second at 5% loss',
    ['p99Ms'],
    { delayMs: 40, jitterMs: 5, loss: 0.05 },
    { seconds: 200, game: { everyMs: 250, count: 1, bytes: 40 } },
  ),
};
