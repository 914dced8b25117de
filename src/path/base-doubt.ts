import type { QueueDelay } from './queue-delay.js';

/** A base that nothing confirms is trusted for this long, and for 20 round trips. A new one, for a quarter of that. */
const TRUST_MS = 6000;

/** Backing off gets this long, and two round trips, to bring the queue back to its target. */
const PATIENCE_MS = 400;

/** Backing off has not helped while the queue is this many targets long, or the rate is below this share. */
export const EXCESS_TARGETS = 1.3;
const YIELDED_SHARE = 0.85;

/** A queue that dips below its target by this share of it, and by this share of the blur, is more than noise. */
const DIP_SHARE = 0.25;
const DIP_BLURS = 0.85;

export enum Doubt {
  None,
  /** The base is old, or has fallen; or another flow on the link is draining, which works only if all do. */
  Due,
  /** The sender has backed off, and the delay has not come down. */
  Yielding,
}

/** Measures how far the base delay can still be believed, and what the rate was while it could. */
export class BaseDoubt {
  /** The rate when the queue was last at its target. */
  steadyBytesPerMs = 0;
  #confirmedMs = 0;
  #confirmedAtMs = 0;
  #steadyAtMs = 0;
  #isNew = true;
  #wasFull = false;

  /** The base has just been measured. `isNew` is whether it may yet hold the queue of a flow like ours. */
  settle(baseMs: number, bytesPerMs: number, isNew: boolean, nowMs: number): void {
    this.steadyBytesPerMs = bytesPerMs;
    this.#confirmedMs = baseMs;
    this.#confirmedAtMs = this.#steadyAtMs = nowMs;
    this.#isNew = isNew;
    this.#wasFull = false;
  }

  add(delay: QueueDelay, targetMs: number, bytesPerMs: number, nowMs: number): Doubt {
    const { baseMs, queueMs, delayMs } = delay;
    const ageMs = nowMs - this.#confirmedAtMs;
    const trustMs = Math.max(TRUST_MS, 20 * baseMs) / (this.#isNew ? 4 : 1);
    const isRecent = ageMs < trustMs / 3;
    if (queueMs < EXCESS_TARGETS * targetMs) {
      if (queueMs < 0.75 * targetMs || bytesPerMs > this.steadyBytesPerMs) {
        this.steadyBytesPerMs += (bytesPerMs - this.steadyBytesPerMs) * Math.min(1 / 4, delay.gapMs / (delayMs + 1));
      }
      // Flows that have just drained together are finding their shares, and would not join another drain yet.
      if (isRecent || bytesPerMs > YIELDED_SHARE * this.steadyBytesPerMs) this.#steadyAtMs = nowMs;
    }
    const isFull = queueMs > targetMs - Math.max(DIP_SHARE * targetMs, DIP_BLURS * delay.blurMs);
    const hasDipped = this.#wasFull && !isFull;
    this.#wasFull = isFull;
    if (hasDipped ? !isRecent : ageMs > trustMs && queueMs > targetMs / 4) return Doubt.Due;
    if (baseMs < this.#confirmedMs - targetMs / 2) {
      // It may not have fallen all the way, as our own queue refills what the path gives up.
      if (ageMs > PATIENCE_MS && queueMs > targetMs / 2) return Doubt.Due;
    } else if (queueMs < targetMs / 4 && !this.#isNew) this.#confirmedAtMs = nowMs;
    const patienceMs = Math.max(PATIENCE_MS, 2 * Math.min(delayMs, baseMs + PATIENCE_MS / 2));
    // What was sent before the base was measured takes a round trip to clear.
    return nowMs - this.#steadyAtMs > patienceMs && ageMs > patienceMs + delayMs ? Doubt.Yielding : Doubt.None;
  }
}
