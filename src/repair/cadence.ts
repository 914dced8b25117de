import { LONG_AGO_MS } from '../path/clock.js';

/** Repair waits for the next data only where that usually comes this soon, and for this many usual gaps. */
const LONGEST_GAP_MS = 40;
const WAIT_GAPS = 1.5;

/** Otherwise it leaves after this, so that one short burst of loss does not take both. */
const LONE_WAIT_MS = 5;

/** How often data leaves, and so whether repair can share a datagram with the next. */
export class Cadence {
  #sentAtMs = LONG_AGO_MS;
  #gapMs = LONGEST_GAP_MS;

  /** Whether data leaves too seldom for repair to wait for it. */
  get isSparse(): boolean {
    return this.#gapMs >= LONGEST_GAP_MS;
  }

  /** How long repair waits for data before it leaves alone. */
  get waitMs(): number {
    return this.isSparse ? LONE_WAIT_MS : Math.ceil(WAIT_GAPS * this.#gapMs) + 1;
  }

  onSent(nowMs: number): void {
    if (nowMs === this.#sentAtMs) return;
    this.#gapMs += (Math.min(nowMs - this.#sentAtMs, 2 * LONGEST_GAP_MS) - this.#gapMs) / 4;
    this.#sentAtMs = nowMs;
  }
}
