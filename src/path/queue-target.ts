import type { QueueDelay } from './queue-delay.js';

/**
 * Each flow aims to keep this many bytes queued, so a slower one bears a longer queue and gains on a faster one: that
 * is what makes flows share. Below this rate, 1 Mbit/s, the queue grows no longer.
 */
const FAIR_QUEUE_BYTES = 26_000;
const SLOW_BYTES_PER_MS = 120;
const LONGEST_FAIR_QUEUE_MS = 75;

/** Beside a stream, which waits in the same queue, only this share of that is kept, and no more than this. */
const BESIDE_STREAM_SHARE = 0.2;
const LONGEST_BESIDE_STREAM_MS = 8;

/** On a long path the target is at least this share of the delay, or the window would open too slowly. */
const BASE_SHARE = 1 / 24;

/** Beside a rival we keep this share of its queue on top, which comes to about a third of the link. */
const RIVAL_SHARE = 0.3;

/** A queue that overflows below this share of the target cannot hold it. The target then goes to this share of it. */
const ROOM_SHARE = 0.65;

/** It comes back by a factor of e in this time. */
const ROOM_MEMORY_MS = 10_000;

/** The queue that a sender with a backlog aims for: the shortest that keeps the link full and shared. */
export class QueueTarget {
  ms = 0;
  /** How much of the fair queue the bottleneck has room for. */
  #roomShare = 1;

  update(delay: QueueDelay, bytesPerMs: number, isBesideStream: boolean, rivalMs: number): void {
    if (this.#roomShare < 1) this.#roomShare = Math.min(1, this.#roomShare * (1 + delay.gapMs / ROOM_MEMORY_MS));
    const aloneMs = Math.min(FAIR_QUEUE_BYTES / (bytesPerMs + SLOW_BYTES_PER_MS), LONGEST_FAIR_QUEUE_MS);
    const besideMs = Math.min(BESIDE_STREAM_SHARE * aloneMs, LONGEST_BESIDE_STREAM_MS);
    const fairMs = isBesideStream ? besideMs : this.#roomShare * aloneMs;
    // Beside a stream, some of the link is given up to jitter rather than cover all of it with a queue.
    const blurMs = isBesideStream ? delay.grainMs + delay.noiseMs / 3 : delay.blurMs;
    this.ms = blurMs + Math.max(fairMs, BASE_SHARE * delay.baseMs) + RIVAL_SHARE * rivalMs;
  }

  onOverflow({ queueMs, blurMs }: QueueDelay): void {
    if (queueMs >= ROOM_SHARE * this.ms) return;
    const share = (ROOM_SHARE * queueMs - blurMs) / Math.max(1, this.ms - blurMs);
    this.#roomShare = Math.max(BESIDE_STREAM_SHARE / 2, share * this.#roomShare);
  }
}
