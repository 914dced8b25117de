/** How many snapshots are kept, and so how long a bad spell of the link keeps the delay up. */
const HISTORY_LENGTH = 60;
/** The drawn time runs up to this much faster or slower to reach a new delay, which the eye does not notice. */
const MAX_PACE_CHANGE = 0.1;
/** When the drawn time is this far behind, as after an outage, it jumps. */
const MAX_LAG_MS = 250;

/** Draw what lies `share` of the way between two snapshots, from 0 to 1. */
export interface Blend<Snapshot> {
  from: Snapshot;
  to: Snapshot;
  share: number;
}

/**
 * Shows the world a little in the past, between two snapshots that have both arrived. The delay follows the link's
 * latency, jitter and loss, and the drawn time never goes back. All times are on the server's clock: `nowMs` is the
 * client's `peerTimeMs`. Make a new one for each connection, as a restarted server has a new clock.
 */
export class Interpolation<Snapshot extends { timeMs: number }> {
  readonly #snapshots: Snapshot[] = [];
  /** For each snapshot, the least delay at which it would have come before the one ahead of it was used up. */
  readonly #neededDelaysMs: number[] = [];
  #delayMs = 0;
  #drawnMs = -Infinity;
  #sampledAtMs = -Infinity;

  /** How far behind the server's clock it aims to draw. */
  get delayMs(): number {
    return this.#delayMs;
  }

  /** Call it as each snapshot arrives. One that is no newer than the last is ignored. */
  add(snapshot: Snapshot, nowMs: number): void {
    const newest = this.#snapshots.at(-1);
    if (newest && snapshot.timeMs <= newest.timeMs) return;
    this.#snapshots.push(snapshot);
    this.#neededDelaysMs.push(nowMs - (newest ?? snapshot).timeMs);
    if (this.#snapshots.length > HISTORY_LENGTH) {
      this.#snapshots.shift();
      this.#neededDelaysMs.shift();
    }
    // The second worst, so that one outage does not set the delay.
    const [worstMs, secondWorstMs = worstMs] = [...this.#neededDelaysMs].sort((a, b) => b - a);
    this.#delayMs = secondWorstMs;
  }

  /** Call it once a frame. It gives `undefined` before the first snapshot, and holds still while the next is late. */
  sample(nowMs: number): Blend<Snapshot> | undefined {
    const snapshots = this.#snapshots;
    if (snapshots.length === 0) return undefined;
    const drawnMs = Math.max(snapshots[0].timeMs, this.#nextDrawnMs(nowMs));
    this.#drawnMs = Math.min(drawnMs, snapshots.at(-1)!.timeMs);
    this.#sampledAtMs = nowMs;

    const next = snapshots.findIndex(({ timeMs }) => timeMs >= this.#drawnMs);
    const [from, to] = [snapshots[Math.max(0, next - 1)], snapshots[next]];
    return { from, to, share: from === to ? 1 : (this.#drawnMs - from.timeMs) / (to.timeMs - from.timeMs) };
  }

  #nextDrawnMs(nowMs: number): number {
    const wantedMs = nowMs - this.#delayMs;
    if (wantedMs - this.#drawnMs > MAX_LAG_MS) return wantedMs;
    const dtMs = Math.max(0, nowMs - this.#sampledAtMs);
    const earliestMs = this.#drawnMs + dtMs * (1 - MAX_PACE_CHANGE);
    const latestMs = this.#drawnMs + dtMs * (1 + MAX_PACE_CHANGE);
    return Math.max(earliestMs, Math.min(latestMs, wantedMs));
  }
}
