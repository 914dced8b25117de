const LONGEST_TICK_MS = 1000;
const ASSUMED_TICK_MS = 16;

/** The endpoint's time, and how coarsely the host hands it out. */
export class Clock {
  nowMs = 0;
  /** The usual step. Every delay that the endpoint measures is blurred by this much. */
  tickMs = ASSUMED_TICK_MS;

  advance(dtMs: number): void {
    if (dtMs === 0) return;
    // One long step is a pause, not a new pace.
    const step = Math.min(dtMs, 4 * this.tickMs + 1, LONGEST_TICK_MS);
    this.tickMs += (step - this.tickMs) / 8;
    this.nowMs += dtMs;
  }
}
