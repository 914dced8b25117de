import type { Clock } from './clock.js';

/** Spreads bytes over time. It may go into debt by one datagram, and saves up no more than a tick's worth. */
export class TokenBucket {
  creditBytes = 1;
  private filledAtMs = 0;

  /** A step counts in full up to two ticks, or up to `longestStepMs` where data has waited through it. */
  fill(bytesPerMs: number, longestStepMs: number, { nowMs, tickMs }: Clock): void {
    const elapsedMs = nowMs - this.filledAtMs;
    if (elapsedMs === 0) return;
    this.filledAtMs = nowMs;
    const burstMs = Math.max(
      tickMs,
      Math.min(elapsedMs, Math.max(2 * tickMs, this.creditBytes > 0 ? 0 : longestStepMs)),
    );
    this.creditBytes = Math.min(this.creditBytes + bytesPerMs * elapsedMs, bytesPerMs * burstMs);
  }

  /** When there will be credit again. */
  readyAtMs(bytesPerMs: number): number {
    return this.creditBytes > 0 ? 0 : this.filledAtMs + Math.ceil((1 - this.creditBytes) / bytesPerMs);
  }
}
