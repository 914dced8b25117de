import { FRACTIONAL_ZERO } from './fraction.js';

/** The rate is measured over this long. Each time, it closes a quarter of the gap downward, or three quarters upward. */
const INTERVAL_MS = 250;

/** Real-time data may be this much faster than it has lately been delivered, and meet a queue of this length. */
const GAIN = 1.5;
const QUEUE_MS = 240;

/** Above this much random loss the queue is halved. A TCP download then keeps none, so it is likely our transport's own. */
const RANDOM_LOSS = 0.02;

/** A flow up to this rate is thin, and seldom the cause of a queue. It may meet a longer one, and a cellular stall. */
const THIN_BYTES_PER_MS = 48;
const THIN_QUEUE_MS = 700;
const LONGEST_SILENCE_MS = 5000;

/** The loss above the background at which a flow of twice that rate loses its window; and the loss at which any does. */
const MOST_EXCESS_LOSS = 0.12;
const MOST_LOSS = 0.3;

/**
 * A window that lets real-time data go on at the rate that has been getting through, beside someone else's queue or loss.
 * A flow that has stopped fitting soon fills it with a queue of its own, waits, and so becomes bulk.
 */
export class RealtimeWindow {
  /** The rate at which real-time data has lately been delivered. */
  bytesPerMs = FRACTIONAL_ZERO;
  #intervalStartMs = 0;
  #intervalBytes = 0;

  constructor() {
    this.bytesPerMs = THIN_BYTES_PER_MS;
  }

  /** `silenceMs` is the time since the last acknowledgement. Unlike a queue, it is no sign that the flow does not fit. */
  bytesFor(minRttMs: number, silenceMs: number, loss: number, backgroundLoss: number, isOverflow: boolean): number {
    const isThick = this.bytesPerMs > 2 * THIN_BYTES_PER_MS;
    if (loss > (isThick ? backgroundLoss + MOST_EXCESS_LOSS : MOST_LOSS)) return 0;
    const bytesPerMs = GAIN * this.bytesPerMs;
    const thinMs = minRttMs + THIN_QUEUE_MS + Math.min(silenceMs, LONGEST_SILENCE_MS);
    const queueMs = loss > RANDOM_LOSS && !isOverflow ? QUEUE_MS / 2 : QUEUE_MS;
    return Math.max(bytesPerMs * (minRttMs + queueMs), Math.min(bytesPerMs, THIN_BYTES_PER_MS) * thinMs);
  }

  onDelivered(bytes: number): void {
    this.#intervalBytes += bytes;
  }

  /** Data leaves with none in flight. A long rest before it is no part of its rate. */
  onResume(nowMs: number): void {
    if (nowMs - this.#intervalStartMs > 4 * INTERVAL_MS) this.#intervalStartMs = nowMs;
  }

  update(nowMs: number): void {
    const intervalMs = nowMs - this.#intervalStartMs;
    if (intervalMs < INTERVAL_MS) return;
    const change = this.#intervalBytes / intervalMs - this.bytesPerMs;
    this.bytesPerMs += ((change > 0 ? 3 : 1) * change) / 4;
    this.#intervalBytes = 0;
    this.#intervalStartMs = nowMs;
  }
}
