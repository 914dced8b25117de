import { FRACTIONAL_ZERO } from './fraction.js';
import type { QueueDelay } from './queue-delay.js';

/** A minimum RTT that nothing confirms is trusted for this long, and for 20 round trips. A new one, for a quarter of that. */
const TRUST_MS = 6000;

/** Backing off gets this long, and two round trips, to bring the queue back to its target. */
const PATIENCE_MS = 400;

/** Backing off has not helped while the queue is this many targets long, or the rate is below this share. */
export const EXCESS_TARGETS = 1.3;
const YIELDED_SHARE = 0.85;

/** A queue that dips below its target by this share of it, and by this share of the blur, is more than noise. */
const DIP_SHARE = 0.25;
const DIP_BLURS = 0.85;

export enum ProbeReason {
  None,
  /** The minimum RTT is old, or has fallen; or another flow on the link is probing, which works only if all do. */
  Routine,
  /** The sender has backed off, and the delay has not come down. */
  Yielding,
}

/** Says when the minimum RTT has to be measured again, and keeps the rate that the flow had before it backed off. */
export class ProbeSchedule {
  /** The rate when the queue was last at its target. */
  steadyBytesPerMs = FRACTIONAL_ZERO;
  #confirmedMs = FRACTIONAL_ZERO;
  #confirmedAtMs = 0;
  #steadyAtMs = 0;
  #isNew = true;
  #wasFull = false;

  /** The minimum RTT has just been measured. `isNew` is whether it may yet hold the queue of a flow like ours. */
  settle(minRttMs: number, bytesPerMs: number, isNew: boolean, nowMs: number): void {
    this.steadyBytesPerMs = bytesPerMs;
    this.#confirmedMs = minRttMs;
    this.#confirmedAtMs = this.#steadyAtMs = nowMs;
    this.#isNew = isNew;
    this.#wasFull = false;
  }

  add(delay: QueueDelay, targetMs: number, bytesPerMs: number, nowMs: number): ProbeReason {
    const { minRttMs, queueMs, rttMs } = delay;
    const ageMs = nowMs - this.#confirmedAtMs;
    const trustMs = Math.max(TRUST_MS, 20 * minRttMs) / (this.#isNew ? 4 : 1);
    const isRecent = ageMs < trustMs / 3;
    if (queueMs < EXCESS_TARGETS * targetMs) {
      if (queueMs < 0.75 * targetMs || bytesPerMs > this.steadyBytesPerMs) {
        this.steadyBytesPerMs += (bytesPerMs - this.steadyBytesPerMs) * Math.min(1 / 4, delay.gapMs / (rttMs + 1));
      }
      // Flows that have just probed together are finding their shares, and would not join another probe yet.
      if (isRecent || bytesPerMs > YIELDED_SHARE * this.steadyBytesPerMs) this.#steadyAtMs = nowMs;
    }
    const isFull = queueMs > targetMs - Math.max(DIP_SHARE * targetMs, DIP_BLURS * delay.noiseFloorMs);
    const hasDipped = this.#wasFull && !isFull;
    this.#wasFull = isFull;
    if (hasDipped ? !isRecent : ageMs > trustMs && queueMs > targetMs / 4) return ProbeReason.Routine;
    if (minRttMs < this.#confirmedMs - targetMs / 2) {
      // It may not have fallen all the way, as our own queue refills what the path gives up.
      if (ageMs > PATIENCE_MS && queueMs > targetMs / 2) return ProbeReason.Routine;
    } else if (queueMs < targetMs / 4 && !this.#isNew) this.#confirmedAtMs = nowMs;
    const patienceMs = Math.max(PATIENCE_MS, 2 * Math.min(rttMs, minRttMs + PATIENCE_MS / 2));
    // What was sent before the minimum was measured takes a round trip to clear.
    return nowMs - this.#steadyAtMs > patienceMs && ageMs > patienceMs + rttMs
      ? ProbeReason.Yielding
      : ProbeReason.None;
  }
}
