import type { Clock } from './clock.js';

/** Spreads bytes over time. It may go into debt by one datagram. */
export class TokenBucket {
  creditBytes = 1;
  #filledAtMs = 0;

  /**
   * Adds the credit earned since the last call, up to a tick's worth or `burstBytes`. A late update may earn two
   * ticks' worth, or `longestStepMs` worth if the bucket was empty, since data was then waiting.
   */
  fill(bytesPerMs: number, burstBytes: number, longestStepMs: number, { nowMs, tickMs }: Clock): void {
    const elapsedMs = nowMs - this.#filledAtMs;
    if (elapsedMs === 0) return;
    this.#filledAtMs = nowMs;
    const burstMs = Math.max(
      tickMs,
      Math.min(elapsedMs, Math.max(2 * tickMs, this.creditBytes > 0 ? 0 : longestStepMs)),
    );
    this.creditBytes = Math.min(this.creditBytes + bytesPerMs * elapsedMs, Math.max(burstBytes, bytesPerMs * burstMs));
  }

  /** Raises the credit to `bytes`, unless that is 0. */
  topUp(bytes: number): void {
    if (bytes > 0 && bytes > this.creditBytes) this.creditBytes = bytes;
  }

  /** When the credit will be above 0. */
  readyAtMs(bytesPerMs: number): number {
    if (this.creditBytes > 0) return 0;
    return this.#filledAtMs + Math.ceil((1 - this.creditBytes) / bytesPerMs);
  }
}
