// The rule for a condition: the library does nearly as well as the reference on the same link.
import type { Breach } from '../verdict.js';
import { type Case, isSqueezed } from './case.js';
import type { Figures } from './measure.js';

type Figure = keyof Figures;

/** Each figure's bound, from the reference's figure. */
type Bounds = Partial<Record<Figure, (reference: number) => number>>;

/** A case that is outside its bounds, and outside these too, has collapsed. */
const COLLAPSE: Bounds = {
  p95Ms: (ms) => 2 * ms + 1000,
  droppedPct: (pct) => 2 * pct + 33,
  arrivedPct: (pct) => 0.4 * pct,
  goodputPct: (pct) => 0.1 * pct,
  rivalPct: (pct) => 0.15 * pct,
};

function boundsOf({ server, client, stream, download, rival, players, down }: Case): Bounds {
  const isCrowd = players.filter(({ downloads }) => downloads).length > 1;
  // Finding a link's rate takes a short queue, which the reference is spared. What does not fit waits its turn, and
  // flows that know nothing of each other may fill their queue, as TCP's would.
  const queueMs = (download ? 30 : 0) + (isSqueezed(stream) ? 200 : 0) + (isCrowd ? down.queueMs : 0);
  const slackMs = 1000 / server.hz + 20 + queueMs;
  const roundTripMs = 2 * players[0].delayMs + 1000 / Math.min(server.hz, client.hz);
  const tail: Bounds = { p95Ms: (ms) => 1.25 * ms + slackMs, p99Ms: (ms) => 1.5 * ms + slackMs + 100 };
  return {
    p50Ms: (ms) => 1.25 * ms + slackMs,
    // A game that adapts learns of a slower link too late to spare the tail, while the reference is told at once.
    ...(stream?.adapts ? {} : tail),
    inputP95Ms: (ms) => 1.25 * ms + 1000 / client.hz + 20,
    assetMs: (ms) => ms / 0.75 + 3 * roundTripMs,
    droppedPct: (pct) => 2 * pct + 10,
    arrivedPct: (pct) => (isSqueezed(stream) ? 0.65 * pct : isCrowd ? 0.88 * pct : 0.95 * pct - 2),
    goodputPct: (pct) => (rival ? 0.33 : 0.75) * pct,
    slowestPct: (pct) => 0.15 * pct,
    rivalPct: (pct) => 0.33 * pct,
  };
}

/** The bound is a ceiling for times and drops, and a floor for the other shares. */
function outside(bounds: Bounds, ours: Figures, reference: Figures): Figure[] {
  return (Object.keys(bounds) as Figure[]).filter((name) => {
    const [value, theirs, boundFrom] = [ours[name], reference[name], bounds[name]];
    if (value === undefined || theirs === undefined || !boundFrom) return false;
    return name.endsWith('Ms') || name === 'droppedPct' ? value > boundFrom(theirs) : value < boundFrom(theirs);
  });
}

export function judge(drawn: Case, ours: Figures, reference: Figures): Breach | undefined {
  const missed = outside(boundsOf(drawn), ours, reference);
  if (missed.length === 0) return undefined;
  return {
    text: missed.map((name) => `${name} is ${ours[name]}, and the reference's ${reference[name]}`).join('; '),
    isCollapse: outside(COLLAPSE, ours, reference).length > 0,
  };
}
