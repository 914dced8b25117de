/** After a stall, the time beyond this is skipped, so that the game does not rush through it. */
const MAX_CATCH_UP_MS = 250;

/** Turns frames of any length into steps of one length, so that an input has the same effect on every machine. */
export class FixedStep {
  readonly #stepMs: number;
  #leftoverMs = 0;

  constructor(stepMs: number) {
    if (!(stepMs > 0)) throw new RangeError(`stepMs must be above 0, got ${stepMs}`);
    this.#stepMs = stepMs;
  }

  /** The time that has passed since the last step was due. */
  get leftoverMs(): number {
    return this.#leftoverMs;
  }

  /** Returns how many steps to run now. */
  advance(dtMs: number): number {
    const unplayedMs = this.#leftoverMs + Math.min(dtMs, Math.max(MAX_CATCH_UP_MS, this.#stepMs));
    this.#leftoverMs = unplayedMs % this.#stepMs;
    return Math.round((unplayedMs - this.#leftoverMs) / this.#stepMs);
  }
}
