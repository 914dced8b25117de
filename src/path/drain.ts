import type { AckSample } from './ack-sample.js';

/** A drain first leaves this share of what the path holds with no queue, and each further step this share of that. */
const FIRST_SHARE = 0.75;
const STEP_SHARE = 0.6;

/** A drain ends after this many steps even if the delay still falls. By then the window is a fiftieth. */
const MOST_STEPS = 8;

/** Other flows like ours need this many steps to see a drain and join it. */
const JOINING_STEPS = 3;

/** A fall of less than this share of the delay is noise. */
const LEAST_FALL = 0.1;

/** An experiment that finds the path's own delay: shrinks the window, a round trip a step, until the delay stays put. */
export class Drain {
  windowBytes: number;
  /** The delay at the last step, and the highest at any. */
  troughMs: number;
  #peakMs = 0;
  readonly #startDelayMs: number;
  readonly startBaseMs: number;
  readonly #leastSteps: number;
  #steps = 0;
  #stepStartMs: number;
  #firstRttMs = -1;

  /** With `awaitsOthers`, a delay that stays above `baseMs` is believed only once they have had time to join. */
  constructor(pathBytes: number, delayMs: number, baseMs: number, awaitsOthers: boolean, nowMs: number) {
    this.windowBytes = FIRST_SHARE * pathBytes;
    this.#startDelayMs = this.troughMs = delayMs;
    this.startBaseMs = baseMs;
    this.#leastSteps = awaitsOthers ? JOINING_STEPS : 1;
    this.#stepStartMs = nowMs;
  }

  /** How far the delay went up and then down again, which neither our own queue nor a new route makes it do. */
  get swingMs(): number {
    return this.#peakMs - Math.max(this.#startDelayMs, this.troughMs);
  }

  hasFallenBy(leastMs: number): boolean {
    return this.#startDelayMs - this.troughMs > Math.max(leastMs, 1.5 * LEAST_FALL * this.troughMs);
  }

  /** Returns true when the drain is over. Delays within `slackMs` of each other count as equal. */
  add({ sentMs, newestRttMs, holdMs }: AckSample, slackMs: number, nowMs: number): boolean {
    if (sentMs < this.#stepStartMs) return false;
    // The mean would take in datagrams from before the step.
    const rttMs = Math.max(0, newestRttMs - holdMs);
    if (this.#firstRttMs < 0) {
      this.#firstRttMs = rttMs;
      return false;
    }
    const stepMs = (this.#firstRttMs + rttMs) / 2;
    const isFalling = this.troughMs - stepMs > Math.max(slackMs, LEAST_FALL * stepMs);
    this.troughMs = stepMs;
    this.#peakMs = Math.max(this.#peakMs, stepMs);
    const shiftMs = this.troughMs - this.startBaseMs;
    if (Math.abs(shiftMs) <= slackMs || ++this.#steps === MOST_STEPS) return true;
    if (!isFalling && (shiftMs < 0 || this.#steps >= this.#leastSteps)) return true;
    this.windowBytes *= STEP_SHARE;
    this.#stepStartMs = nowMs;
    this.#firstRttMs = -1;
    return false;
  }
}
