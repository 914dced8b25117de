/** Long enough to hold several ticks and a key frame's queue, so that its lowest delay is the standing one. */
const SPELL_MS = 250;

/** The rate is a mean over about this long: a key frame's period. */
const RATE_MEMORY_MS = 1000;

/** A spell's rise counts for no more than this, so that one step of any height is not taken for a climb. */
const STEEPEST_RISE_MS = 40;

/** A TCP flow that feels for the limit raises the delay by less than this in a spell. */
const IGNORED_RISE_MS = 5;

/** Measures the rate at which the streams have been sending and answered, and whether the delay climbs under it. */
export class StreamPace {
  bytesPerMs = 0;
  /** How far the delay has risen, leaving steps aside. A sender that outruns the link makes it grow without end. */
  climbMs = 0;
  #startMs = 0;
  #firstSentMs = 0;
  #bytes = 0;
  #lowMs = -1;
  #lastLowMs = -1;

  /** Takes each datagram's part in the streams, once its fate is known. */
  onSettled(streamBytes: number): void {
    this.#bytes += streamBytes;
  }

  /** Takes a round trip. `isOverflowing` is whether a queue is so full that it loses data in place of growing. */
  add(rttMs: number, sentMs: number, nowMs: number, isOverflowing: boolean): void {
    if (this.#lowMs < 0 || rttMs < this.#lowMs) this.#lowMs = Math.round(rttMs);
    if (nowMs - this.#startMs < SPELL_MS) return;
    // A gap in the acknowledgements covers little sending, and so weighs little.
    const sendingMs = sentMs - this.#firstSentMs;
    const rate = this.#bytes / Math.max(sendingMs, (nowMs - this.#startMs) / 2);
    this.bytesPerMs += (rate - this.bytesPerMs) * Math.min(1, sendingMs / RATE_MEMORY_MS);
    const riseMs = isOverflowing ? STEEPEST_RISE_MS : Math.min(this.#lowMs - this.#lastLowMs, STEEPEST_RISE_MS);
    if (this.#lastLowMs >= 0) this.climbMs = Math.max(0, this.climbMs + riseMs - IGNORED_RISE_MS);
    this.#lastLowMs = this.#lowMs;
    this.#lowMs = -1;
    this.#bytes = 0;
    this.#startMs = nowMs;
    this.#firstSentMs = sentMs;
  }

  forget(): void {
    this.bytesPerMs = this.climbMs = 0;
  }
}
