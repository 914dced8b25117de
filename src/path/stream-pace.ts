import { HEAVY_SHARE } from './loss-meter.js';

/** Long enough to hold several ticks and a key frame's queue, so that its lowest delay is the standing one. */
const SPELL_MS = 250;

/** The rate is a mean over about this long, which is a key frame's period. It rises three times as fast. */
const RATE_MEMORY_MS = 1000;

/** A spell's rise counts for no more than this, so that one step of any height is not taken for a climb. */
const STEEPEST_RISE_MS = 40;

/** A TCP flow that feels for the limit raises the delay by less than this in a spell. */
const IGNORED_RISE_MS = 5;

/** A TCP download that doubles its window spreads our acknowledgements over at most this many times the sending. */
const LONGEST_STRETCH = 2.5;

/** Measures the rate at which the streams have been sending and answered, and whether the delay climbs under it. */
export class StreamPace {
  bytesPerMs = 0;
  /** How far the delay has risen, leaving steps aside. A sender that outruns the link makes it grow without end. */
  climbMs = 0;
  /** Whether the last spell's acknowledgements took so much longer than its sending that no rival explains it. */
  isFarBehind = false;
  #startMs = 0;
  #firstSentMs = 0;
  #bytes = 0;
  #lostBytes = 0;
  #lowMs = -1;
  #lastLowMs = -1;
  #isForgetting = false;

  /** Takes each datagram's part in the streams, once its fate is known. */
  onSettled(streamBytes: number, lost: boolean): void {
    if (lost) this.#lostBytes += streamBytes;
    this.#bytes += streamBytes;
  }

  /** Data leaves with none in flight. A long rest before it is no part of its rate. */
  onResume(nowMs: number): void {
    if (nowMs - this.#startMs > RATE_MEMORY_MS) this.#startMs = this.#firstSentMs = nowMs;
  }

  /** Takes a round trip. `hasQueue` is whether the delay is above what the path needs. */
  add(rttMs: number, sentMs: number, nowMs: number, hasQueue: boolean): void {
    if (this.#lowMs < 0 || rttMs < this.#lowMs) this.#lowMs = Math.round(rttMs);
    if (nowMs - this.#startMs < SPELL_MS) return;
    // A gap in the acknowledgements covers little sending, and so weighs little.
    const sendingMs = sentMs - this.#firstSentMs;
    this.isFarBehind = nowMs - this.#startMs > LONGEST_STRETCH * sendingMs;
    this.#isForgetting &&= hasQueue;
    const rate = this.#isForgetting ? 0 : this.#bytes / Math.max(sendingMs, (nowMs - this.#startMs) / LONGEST_STRETCH);
    const change = rate - this.bytesPerMs;
    const gain = this.bytesPerMs === 0 ? 1 : Math.min(1, ((change > 0 ? 3 : 1) * sendingMs) / RATE_MEMORY_MS);
    // A higher rate that has come with a queue has not been shown to fit.
    if (change < 0 || !hasQueue) this.bytesPerMs += gain * change;
    // A full queue loses data in place of growing.
    const isOverflowing = hasQueue && this.#lostBytes > HEAVY_SHARE * this.#bytes;
    const riseMs = isOverflowing ? STEEPEST_RISE_MS : Math.min(this.#lowMs - this.#lastLowMs, STEEPEST_RISE_MS);
    if (this.#lastLowMs >= 0) this.climbMs = Math.max(0, this.climbMs + riseMs - IGNORED_RISE_MS);
    this.#lastLowMs = this.#lowMs;
    this.#lowMs = -1;
    this.#bytes = this.#lostBytes = 0;
    this.#startMs = nowMs;
    this.#firstSentMs = sentMs;
  }

  /** The climb so far was someone else's doing. */
  forgetClimb(): void {
    this.climbMs = 0;
  }

  /** The rate stays 0 until the queue has gone, as what is in it was sent too fast. */
  forget(): void {
    this.#isForgetting = true;
    this.bytesPerMs = this.climbMs = 0;
  }
}
