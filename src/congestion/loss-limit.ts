import { LONG_AGO_MS } from '../path/clock.js';
import { LossPattern } from './loss-pattern.js';

/** A loss multiplies the rate by this, or by the gentler factor where an overflow has just measured the link. */
const DECREASE = 0.75;
const GENTLE_DECREASE = 0.9;

/** More loss than this is always ours (RFC 8084), and no more than the second is taken for the link's own. */
const HEAVY_SHARE = 0.22;
const MOST_BACKGROUND = 0.15;

/** Loss is answered once it is twice the background, or above it by this share. */
const BACKGROUND_MARGIN = 0.05;

/** A radio's short outage looks like an overflow. With no queue, this much of that is let pass, as in BBRv2. */
const SLIGHT_SHARE = 0.02;

/** Loss counts as heavy only once it is so by this many bytes, as a few datagrams prove nothing. */
const HEAVY_EXCESS_BYTES = 10_000;

/** The limit stays above this, 240 kbit/s, or above an eighth of it under heavy loss. */
const LEAST_BYTES_PER_MS = 30;

/** The additive increase in each millisecond. It is slow enough for dozens of flows on one link. */
const INCREASE_BYTES_PER_MS = 0.015;

/** The wait from a cut until the limit grows fast. It changes by this factor, up if overflows are this close. */
const LEAST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 6000;
const WAIT_GROWTH = 2.5;
const FREQUENT_MS = 2000;

/** The fast growth gathers speed for this long, or for three round trips. After four times that, the limit is lifted. */
const RAMP_MS = 700;

/** The usual rate is a mean over this long. The background fades over four times as long. */
const MEMORY_MS = 5000;

/** A trial checks whether loss goes on at this share of the usual rate. It takes this many datagrams, and two rounds. */
const TRIAL_DATAGRAMS = 40;
const TRIAL_SHARE = 0.8;

/** What the limit needs to know of the path. */
export interface PathState {
  readonly roundMs: number;
  readonly deliveredBytesPerMs: number;
  readonly isLinkFull: boolean;
}

/**
 * The rate that loss allows: additive increase and multiplicative decrease (RFC 5681), with faster growth after a time
 * without loss (as in RFC 9438). Loss is ours until a trial shows it to be the link's: the cuts have slowed us down, no
 * queue shows, nothing overflows, and loss goes on. The limit is then lifted, and that much loss is the background.
 */
export class LossLimit {
  bytesPerMs = Infinity;
  /** The share of loss that the link has at any rate. */
  background = 0;
  /** What has been delivered while the sender had more to give. */
  usualBytesPerMs = 0;
  cutAtMs = LONG_AGO_MS;
  readonly pattern = new LossPattern();
  #usualMs = 1;
  /** When the datagram left that caused the last cut, and the limit before it. */
  #causeSentMs = -1;
  #uncutBytesPerMs = Infinity;
  /** How long the limit has risen since the cut. */
  #risenMs = 0;
  #waitMs = LEAST_WAIT_MS;
  /** Lost bytes beyond those that are tolerated. */
  #excessBytes = 0;
  /** The same beyond heavy loss, among the datagrams that were in flight at the cut. */
  #heavyBytes = 0;
  /** Since the limit was set. It is no overflow, but most likely a radio's bad moment. */
  #hasSeenHeavyRandomLoss = false;
  #trialCount = 0;
  #trialLostCount = 0;
  #trialMs = 0;
  readonly #path: PathState;

  constructor(path: PathState) {
    this.#path = path;
  }

  get isHeavy(): boolean {
    return this.pattern.share > HEAVY_SHARE;
  }

  /**
   * Takes each datagram's fate, in the order sent, and returns whether it calls for a cut. One that `wasSlow` left at
   * a rate far below the link's, or before that was known, and calls for one only under heavy loss or an overflow.
   */
  add(sentMs: number, bytes: number, isLost: boolean, wasSlow: boolean): boolean {
    const { pattern } = this;
    const lostBytes = isLost ? bytes : 0;
    pattern.add(sentMs, bytes, isLost);
    if (this.#isOnTrial()) {
      this.#trialCount++;
      if (isLost) this.#trialLostCount++;
    }
    if (sentMs <= this.cutAtMs) {
      this.#heavyBytes += lostBytes - HEAVY_SHARE * bytes;
      return false;
    }
    if (this.#heavyBytes > HEAVY_EXCESS_BYTES / 4 && this.bytesPerMs < Infinity) this.#deepenCut();
    this.#heavyBytes = 0;
    const isSlight = pattern.share <= SLIGHT_SHARE && !this.#path.isLinkFull;
    const background = pattern.isOverflow ? (isSlight ? SLIGHT_SHARE : 0) : this.background;
    const isExcused = wasSlow && !pattern.isOverflow;
    const tolerated = isExcused ? HEAVY_SHARE : background + Math.min(background, BACKGROUND_MARGIN);
    this.#excessBytes = Math.max(0, this.#excessBytes + lostBytes - tolerated * bytes);
    // A second's worth of the background may come in one burst.
    const burstBytes = 1000 * background * this.#path.deliveredBytesPerMs;
    return isLost && this.#excessBytes > Math.max(burstBytes, isExcused ? HEAVY_EXCESS_BYTES : 0);
  }

  /** The lost datagram left at `sentMs`, and at this rate. */
  cut(sentMs: number, bytesPerMs: number, nowMs: number): void {
    const { isOverflow } = this.pattern;
    const isFirst = this.bytesPerMs === Infinity;
    const wasRamping = !isFirst && this.#risenMs > this.#waitMs;
    if (isOverflow) this.#adaptWait(nowMs - this.cutAtMs);
    if (isFirst && !isOverflow) {
      this.usualBytesPerMs = Math.max(this.usualBytesPerMs, bytesPerMs);
      this.#usualMs = MEMORY_MS;
    }
    this.#causeSentMs = sentMs;
    this.#uncutBytesPerMs = this.bytesPerMs;
    const fromBytesPerMs = Math.min(this.bytesPerMs, isFirst ? Math.max(bytesPerMs, this.usualBytesPerMs) : bytesPerMs);
    this.#lowerTo((isOverflow && wasRamping ? GENTLE_DECREASE : DECREASE) * fromBytesPerMs);
    this.cutAtMs = nowMs;
    this.#risenMs = this.#excessBytes = 0;
  }

  /** A datagram that was taken for lost has arrived. If the last cut was for it, that is undone (RFC 4015). */
  takeBack(sentMs: number): void {
    if (sentMs === this.#causeSentMs) this.bytesPerMs = Math.max(this.bytesPerMs, this.#uncutBytesPerMs);
  }

  /** Returns whether a trial has lifted the limit. `isInUse` is whether data was held back all the while. */
  advance(elapsedMs: number, isInUse: boolean): boolean {
    const { roundMs, deliveredBytesPerMs } = this.#path;
    this.pattern.fade(elapsedMs);
    // After a silence, the overflows before it say little.
    if (elapsedMs > LEAST_WAIT_MS) this.#waitMs = LEAST_WAIT_MS;
    this.background *= MEMORY_MS / (MEMORY_MS + elapsedMs / 4);
    if (isInUse) {
      this.#usualMs = Math.min(this.#usualMs, MEMORY_MS) + elapsedMs;
      this.usualBytesPerMs += ((deliveredBytesPerMs - this.usualBytesPerMs) * elapsedMs) / this.#usualMs;
    }
    if (this.#isOnTrial()) this.#trialMs += elapsedMs;
    if (this.#trialCount >= TRIAL_DATAGRAMS && this.#trialMs >= 2 * roundMs && this.#judgeTrial()) return true;
    // Real-time data may have gone on above the limit, and shown that it is too low.
    if (!isInUse) this.bytesPerMs = Math.max(this.bytesPerMs, DECREASE * deliveredBytesPerMs);
    // What has overflowed once will again, so then the limit keeps while it is idle, as between two key frames.
    if (this.bytesPerMs < Infinity && (isInUse || !this.pattern.isOverflow)) this.#rise(Math.min(elapsedMs, roundMs));
    return false;
  }

  /** Overflows come often where many flows share a queue. Cuts within a few round trips answer one overflow. */
  #adaptWait(sinceCutMs: number): void {
    if (sinceCutMs > 2 * FREQUENT_MS) this.#waitMs = Math.max(this.#waitMs / WAIT_GROWTH, LEAST_WAIT_MS);
    else if (sinceCutMs > 2.5 * this.#path.roundMs && sinceCutMs < FREQUENT_MS) {
      this.#waitMs = Math.min(this.#waitMs * WAIT_GROWTH, LONGEST_WAIT_MS);
    }
  }

  #lowerTo(bytesPerMs: number): void {
    const leastBytesPerMs = this.isHeavy ? LEAST_BYTES_PER_MS / 8 : LEAST_BYTES_PER_MS;
    this.bytesPerMs = Math.max(Math.min(bytesPerMs, this.bytesPerMs), leastBytesPerMs);
    // So deep a cut is for a dip of the link, which may soon be over.
    if (2 * this.bytesPerMs < this.usualBytesPerMs) this.#waitMs = LEAST_WAIT_MS;
  }

  /** The round trip before the cut lost so much that it has measured what the link carries. */
  #deepenCut(): void {
    this.#lowerTo(GENTLE_DECREASE * this.#path.deliveredBytesPerMs);
    this.#hasSeenHeavyRandomLoss = !this.pattern.isOverflow;
    this.#restartTrial();
  }

  #rise(stepMs: number): void {
    const { roundMs, deliveredBytesPerMs } = this.#path;
    this.#risenMs += stepMs;
    const rampMs = Math.max(RAMP_MS, 3 * roundMs);
    const ramps = (this.#risenMs - (this.pattern.isOverflow ? this.#waitMs : LEAST_WAIT_MS)) / rampMs;
    if (ramps > 4) {
      this.#waitMs = LEAST_WAIT_MS;
      this.#lift();
    } else if (this.bytesPerMs < 1.5 * deliveredBytesPerMs) {
      const speed = Math.min(Math.max(ramps, 0), 1);
      this.bytesPerMs += (INCREASE_BYTES_PER_MS + (2 * speed * this.bytesPerMs) / rampMs) * stepMs;
    }
  }

  #lift(): void {
    this.bytesPerMs = Infinity;
    this.#hasSeenHeavyRandomLoss = false;
    this.#restartTrial();
  }

  #isOnTrial(): boolean {
    const slowBytesPerMs = TRIAL_SHARE * Math.max(this.usualBytesPerMs, 4 * LEAST_BYTES_PER_MS);
    return this.bytesPerMs < Infinity && this.#path.deliveredBytesPerMs <= slowBytesPerMs;
  }

  /** Returns whether the loss has turned out to be the link's. */
  #judgeTrial(): boolean {
    const { isOverflow, share } = this.pattern;
    const trialShare = this.#trialLostCount / this.#trialCount;
    const isOurs = this.#path.isLinkFull || isOverflow;
    const isHeavy = trialShare > MOST_BACKGROUND + BACKGROUND_MARGIN;
    if (isOurs || isHeavy) {
      this.#hasSeenHeavyRandomLoss ||= !isOurs;
      this.#restartTrial();
      return false;
    }
    if (!this.#hasSeenHeavyRandomLoss && this.#trialLostCount <= 1) return false;
    // Such moments are too rare for a trial to measure.
    const measured = this.#hasSeenHeavyRandomLoss ? share : Math.min(share, trialShare);
    this.background = Math.max(this.background, Math.min(measured, MOST_BACKGROUND));
    this.#lift();
    return true;
  }

  #restartTrial(): void {
    this.#trialCount = this.#trialLostCount = this.#trialMs = 0;
  }
}
