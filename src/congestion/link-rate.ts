import { FRACTIONAL_ZERO } from './fraction.js';

/** Random loss seldom takes more in a row. A longer run is an outage or a full queue, and used none of the link. */
const LONGEST_RANDOM_RUN = 3;

/** Measures how fast the path carries data while the sender has more to give. */
export class LinkRate {
  /** A mean over the time in which the sender was held back. */
  bytesPerMs = FRACTIONAL_ZERO;
  /** What was delivered in the last round trip or so: quicker, and only a lower bound unless the link was full. */
  recentBytesPerMs = FRACTIONAL_ZERO;
  deliveredBytes = 0;
  #carriedBytes = 0;
  #lostInRow = 0;

  onDelivered(bytes: number): void {
    this.deliveredBytes += bytes;
    this.#carriedBytes += bytes;
  }

  /** Takes each datagram's fate, in the order sent. One lost at random took its turn on the link like any other. */
  onSettled(bytes: number, lost: boolean): void {
    this.#lostInRow = lost ? this.#lostInRow + 1 : 0;
    if (lost && this.#lostInRow <= LONGEST_RANDOM_RUN) this.#carriedBytes += bytes;
  }

  /** Takes a round trip, and what was delivered before it. Unless `isFull`, it lowers nothing. */
  addRound(deliveredBefore: number, durationMs: number, isFull: boolean): void {
    const rate = (this.deliveredBytes - deliveredBefore) / Math.max(durationMs, 1);
    if (isFull || rate > this.recentBytesPerMs) this.recentBytesPerMs += (rate - this.recentBytesPerMs) / 4;
  }

  /** Adds the `spanMs` since the last call to the mean. One span, such as an outage, counts for half at most. */
  addSpan(spanMs: number, memoryMs: number): void {
    const rate = this.#carriedBytes / Math.max(spanMs, 1);
    this.bytesPerMs += (rate - this.bytesPerMs) * Math.min(1 / 2, spanMs / (spanMs + memoryMs));
    this.#carriedBytes = 0;
  }

  /** The time since the last call says nothing of the link. */
  skipSpan(): void {
    this.#carriedBytes = 0;
  }

  assume(bytesPerMs: number): void {
    this.bytesPerMs = bytesPerMs;
  }
}
