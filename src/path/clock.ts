const LONGEST_TICK_MS = 1000;
const ASSUMED_TICK_MS = 16;

/** The endpoint's time, and how coarsely the host hands it out. */
export class Clock {
  nowMs = 0;
  /** The usual step. Every delay that the endpoint measures is blurred by this much. */
  tickMs = ASSUMED_TICK_MS;

  /** Whether the last step was far longer than those before it. */
  hasLeapt = false;
  private lastStepMs = 0;

  advance(dtMs: number): void {
    // One long step is a pause; two are a new pace.
    const expectedMs = 4 * Math.max(this.tickMs, this.lastStepMs) + 1;
    this.hasLeapt = dtMs > Math.min(expectedMs, 2 * LONGEST_TICK_MS);
    if (dtMs === 0) return;
    this.lastStepMs = Math.min(dtMs, LONGEST_TICK_MS);
    this.tickMs += (Math.min(this.lastStepMs, expectedMs) - this.tickMs) / 8;
    this.nowMs += dtMs;
  }
}
