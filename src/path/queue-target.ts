import type { QueueDelay } from './queue-delay.js';

/**
 * Each flow aims to keep this many bytes queued, so a slower one bears a longer queue and gains on a faster one: that
 * is what makes flows share. On a slow link the queue tends to this length instead.
 */
const FAIR_QUEUE_BYTES = 26_000;
const LONGEST_FAIR_QUEUE_MS = 75;

/** Beside a stream, which waits in the same queue, only this share of that is kept, and no more than this. */
const BESIDE_STREAM_SHARE = 0.2;
const LONGEST_BESIDE_STREAM_MS = 8;

/** On a long path the target is at least this share of the delay, or the window would open too slowly. */
const BASE_SHARE = 1 / 24;

/** Beside a rival we keep this share of its queue on top, which comes to about a third of the link. */
const RIVAL_SHARE = 0.3;

/** The queue that a sender with a backlog aims for: the shortest that keeps the link full and shared. */
export function queueTargetMs(delay: QueueDelay, bytesPerMs: number, isBesideStream: boolean, rivalMs: number): number {
  let fairMs = Math.min(FAIR_QUEUE_BYTES / (bytesPerMs + 120), LONGEST_FAIR_QUEUE_MS);
  if (isBesideStream) fairMs = Math.min(BESIDE_STREAM_SHARE * fairMs, LONGEST_BESIDE_STREAM_MS);
  // Beside a stream, some of the link is given up to jitter rather than cover all of it with a queue.
  const blurMs = isBesideStream ? delay.grainMs + delay.noiseMs / 3 : delay.blurMs;
  return blurMs + Math.max(fairMs, BASE_SHARE * delay.baseMs) + RIVAL_SHARE * rivalMs;
}
