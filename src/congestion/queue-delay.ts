import type { AckSample } from '../path/ack-sample.js';
import { FRACTIONAL_ZERO } from './fraction.js';

/** The delay is smoothed over this share of a round trip, so that a change shows within one. */
const SMOOTHED_ROUNDS = 1 / 3;

/** The mean that shows a standing queue is one over this long. */
const SLOW_MEMORY_MS = 300;

/** The noise and the interval between acknowledgements are means over this many samples. */
const MEAN_SAMPLES = 24;

/** A wait of this many intervals is taken at once: its samples come too seldom for a mean. */
const SLOW_PEER_INTERVALS = 3;

/** Two ticks of a second. A longer wait is a host that slept, and says nothing of the next one. */
const LONGEST_WAIT_MS = 2000;

/** Separates the path's own delay from its queue, through the noise of ticks and jitter. */
export class QueueDelay {
  /** The mean round trip of recent datagrams. */
  rttMs = FRACTIONAL_ZERO;
  /** The same with no queue: the lowest since the last `setMinRtt`. */
  minRttMs = Infinity;
  /** How coarsely acknowledgements come: the longer of the two ticks, or one datagram's time on a slow link. */
  ackIntervalMs = FRACTIONAL_ZERO;
  /** How much the round trip changes from one sample to the next. */
  noiseMs = FRACTIONAL_ZERO;
  /** How long a datagram stays in flight beyond its round trip, as its acknowledgement waits for each host's tick. */
  waitMs = FRACTIONAL_ZERO;
  /** The time between the last two samples. */
  gapMs = FRACTIONAL_ZERO;
  /** The round trip as a mean that jitter hardly moves, and the lowest that this has been. */
  #slowMs = FRACTIONAL_ZERO;
  #lowestSlowMs = Infinity;
  #lastMeanMs = FRACTIONAL_ZERO;
  #lastHeldMs = 0;
  #sampledAtMs = 0;

  get isMeasured(): boolean {
    return this.minRttMs < Infinity;
  }

  get queueMs(): number {
    return this.rttMs - this.minRttMs;
  }

  /** A queue that has lasted. Unlike `queueMs`, it holds no jitter. */
  get standingQueueMs(): number {
    return this.#slowMs - this.#lowestSlowMs;
  }

  /** The queue that ticks and jitter show on a link that is only just full. */
  get noiseFloorMs(): number {
    return this.ackIntervalMs + this.noiseMs;
  }

  /** Two measurements of one delay differ by no more than this. */
  get toleranceMs(): number {
    return this.noiseFloorMs / 2 + 2;
  }

  /** `isBusy` is whether the sender was sending all that it could, so that gaps are the peer's or the link's doing. */
  add(sample: AckSample, isBusy: boolean, nowMs: number, tickMs: number): void {
    // The mean grows with the load even where nothing queues, and the newest alone comes in steps of whole ticks.
    const meanRttMs = (sample.meanRttMs + Math.max(0, sample.newestRttMs - sample.holdMs)) / 2;
    const waitMs = Math.max(0, nowMs - sample.sentMs - sample.newestRttMs + sample.holdMs);
    this.gapMs = nowMs - this.#sampledAtMs;
    if (this.isMeasured) {
      const gain = Math.min(1 / 2, Math.max(1 / 8, this.gapMs / (SMOOTHED_ROUNDS * this.rttMs + 1)));
      this.rttMs += gain * (meanRttMs - this.rttMs);
      this.waitMs += gain * (Math.min(waitMs, this.waitMs + this.ackIntervalMs) - this.waitMs);
      // A jump far above the noise floor is a change of route or queue, not noise.
      this.noiseMs +=
        (Math.min(Math.abs(meanRttMs - this.#lastMeanMs), this.noiseFloorMs) - this.noiseMs) / MEAN_SAMPLES;
      this.#slowMs += (meanRttMs - this.#slowMs) * Math.min(1 / 2, this.gapMs / SLOW_MEMORY_MS);
      this.#measureAckInterval(sample.oldestRttMs, isBusy, tickMs);
    } else {
      this.rttMs = this.#slowMs = meanRttMs;
      this.waitMs = Math.min(waitMs, LONGEST_WAIT_MS);
      this.ackIntervalMs = tickMs;
    }
    this.#lastMeanMs = meanRttMs;
    this.#sampledAtMs = nowMs;
    this.minRttMs = Math.min(this.minRttMs, this.rttMs);
    this.#lowestSlowMs = Math.max(Math.min(this.#lowestSlowMs, this.#slowMs), this.minRttMs);
  }

  /** Takes a delay that was measured with none of our own data queued. */
  setMinRtt(minRttMs: number): void {
    this.minRttMs = minRttMs;
    this.rttMs = Math.max(this.rttMs, minRttMs);
  }

  /** Takes such a delay that does not overturn the minimum. That creeps toward it, to forget a lucky low. */
  confirmMinRtt(troughMs: number): void {
    this.setMinRtt(this.minRttMs + Math.min(Math.max(0, troughMs - this.minRttMs), 2 * this.toleranceMs) / 5);
  }

  #measureAckInterval(oldestRttMs: number, isBusy: boolean, tickMs: number): void {
    const { gapMs, ackIntervalMs } = this;
    this.ackIntervalMs += ((isBusy ? Math.min(gapMs, 2 * ackIntervalMs + 1) : tickMs) - ackIntervalMs) / MEAN_SAMPLES;
    // Twice in a row, data waited for as long as acknowledgements were apart: the peer ticks that slowly.
    const heldMs = isBusy ? Math.floor(Math.min(gapMs, oldestRttMs - this.minRttMs)) : 0;
    const twiceHeldMs = Math.min(heldMs, this.#lastHeldMs);
    if (twiceHeldMs > SLOW_PEER_INTERVALS * ackIntervalMs) this.ackIntervalMs = twiceHeldMs;
    this.#lastHeldMs = heldMs;
  }
}
