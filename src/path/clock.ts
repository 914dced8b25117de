export const LONGEST_TICK_MS = 1000;

/** Two years. After a much longer step, the sum would have no precision left for milliseconds. */
const LONGEST_STEP_MS = 2 ** 36;

const ASSUMED_TICK_MS = 1000 / 60;

/** Stands for "never". V8 stores this small integer in place, while it would allocate `-Infinity`. */
export const LONG_AGO_MS = -(2 ** 29);

/** The endpoint's time, and how coarsely the host hands it out. */
export class Clock {
  /**
   * In whole milliseconds. V8 allocates each fractional number apart from its object, and with fractional timestamps
   * a server spends a sixth of its time fetching them.
   */
  nowMs = 0;
  /** How far `nowMs` moved in the last update. */
  stepMs = 0;
  /** The sum of every `dtMs`. */
  exactMs = 0;
  /** The usual step. Every delay that the endpoint measures is blurred by this much. */
  tickMs = ASSUMED_TICK_MS;
  /** Whether the last step was far longer than those before it. */
  hasLeapt = false;
  #earlierStepMs = 0;

  advance(dtMs: number): void {
    // One long step is taken for a pause. A second in a row means that the host now ticks more slowly.
    const expectedMs = 4 * Math.max(this.tickMs, this.#earlierStepMs) + 1;
    this.hasLeapt = dtMs > Math.min(expectedMs, 2 * LONGEST_TICK_MS);
    this.exactMs += Math.min(dtMs, LONGEST_STEP_MS);
    this.stepMs = Math.floor(this.exactMs) - this.nowMs;
    this.nowMs += this.stepMs;
    if (dtMs === 0) return;
    this.#earlierStepMs = Math.min(this.stepMs, LONGEST_TICK_MS);
    this.tickMs += (Math.min(dtMs, LONGEST_TICK_MS, expectedMs) - this.tickMs) / 8;
  }
}
