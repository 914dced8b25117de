import type { AckSample } from '../path/ack-sample.js';

/** A probe first leaves this share of what the path holds with no queue, and each further step this share of that. */
const FIRST_SHARE = 0.75;
const STEP_SHARE = 0.6;

/** A probe ends after this many steps even if the delay still falls. By then the window is a fiftieth. */
const MOST_STEPS = 8;

/** Other flows like ours need this many steps to see a probe and join it. A rise is believed only after them. */
const JOINING_STEPS = 3;

/** A fall of less than this share of the delay is noise. */
const LEAST_FALL = 0.1;

/** Finds the minimum RTT, as BBR's ProbeRTT does: it shrinks the window, a round trip a step, until the delay stays put. */
export class RttProbe {
  windowBytes: number;
  /** The delay at the last step. */
  troughMs: number;
  readonly startMinRttMs: number;
  /** Whether nothing has gone wrong to prompt it. */
  readonly isRoutine: boolean;
  readonly #startRttMs: number;
  #steps = 0;
  #stepStartMs: number;
  #firstRttMs = -1;

  constructor(pathBytes: number, rttMs: number, minRttMs: number, isRoutine: boolean, nowMs: number) {
    this.windowBytes = FIRST_SHARE * pathBytes;
    this.#startRttMs = this.troughMs = rttMs;
    this.startMinRttMs = minRttMs;
    this.isRoutine = isRoutine;
    this.#stepStartMs = nowMs;
  }

  /** Whether at least this much of the delay was a queue of our own. */
  hasFallenBy(leastMs: number): boolean {
    return this.#startRttMs - this.troughMs > Math.max(leastMs, 1.5 * LEAST_FALL * this.troughMs);
  }

  /** Returns true when the probe is over. Delays within `toleranceMs` of each other count as equal. */
  add({ sentMs, newestRttMs, holdMs }: AckSample, toleranceMs: number, nowMs: number): boolean {
    if (sentMs < this.#stepStartMs) return false;
    // The mean would take in datagrams from before the step.
    const rttMs = Math.max(0, newestRttMs - holdMs);
    if (this.#firstRttMs < 0) {
      this.#firstRttMs = rttMs;
      return false;
    }
    const stepMs = (this.#firstRttMs + rttMs) / 2;
    const isFalling = this.troughMs - stepMs > Math.max(toleranceMs, LEAST_FALL * stepMs);
    this.troughMs = stepMs;
    const shiftMs = this.troughMs - this.startMinRttMs;
    if (Math.abs(shiftMs) <= toleranceMs || ++this.#steps === MOST_STEPS) return true;
    if (!isFalling && (shiftMs < 0 || this.#steps >= JOINING_STEPS)) return true;
    this.windowBytes *= STEP_SHARE;
    this.#stepStartMs = nowMs;
    this.#firstRttMs = -1;
    return false;
  }
}
