import { canCopy, type Load, writeCopies } from '../channels/send/lane-writer.js';
import type { LaneSpan } from '../channels/send/send-lane.js';
import { Cadence } from './cadence.js';
import { SMALL_BYTES } from './policy.js';

/** Once a datagram has this many bytes of copies, it takes no more. */
const MOST_BYTES = 400;

/**
 * Sends reliable messages again before they are known to be lost, in the datagrams that leave next. To the peer a copy is
 * a resend, so every release reads it.
 */
export class Copies {
  readonly cadence = new Cadence();
  /** What is owed copies, in the order sent. */
  readonly #spans: LaneSpan[] = [];
  #dueMs = 0;

  /** When copies must leave, even in a datagram of their own. */
  get dueMs(): number {
    return this.#spans.some(canCopy) ? this.#dueMs : Infinity;
  }

  /** Owes `count` copies of a span that is leaving. The first may leave after `delayMs`, and does so alone if that is 0. */
  add(original: LaneSpan, count: number, delayMs: number, nowMs: number): void {
    const span = original.copy();
    span.copiesLeft = count;
    span.copyFromMs = nowMs + delayMs;
    this.#spans.push(span);
    this.#dueMs = delayMs === 0 ? nowMs : nowMs + this.cadence.waitMs;
  }

  /** Writes those that are owed. Each span gets one a millisecond at most, so that they do not all meet one burst of loss. */
  write(load: Load, nowMs: number): void {
    const spans = this.#spans;
    const start = load.writer.at;
    this.#dropSpent();
    for (let first = 0, end = 1; first < spans.length && load.writer.at - start < MOST_BYTES; first = end++) {
      if (spans[first].copyFromMs > nowMs) continue;
      let { count } = spans[first];
      for (; end < spans.length && spans[end].copyFromMs <= nowMs && spans[end].follows(spans[end - 1]); end++) {
        count += spans[end].count;
      }
      writeCopies(spans[first], count, SMALL_BYTES, load);
      for (let index = first; index < end; index++) {
        spans[index].copiesLeft--;
        spans[index].copyFromMs = nowMs + 1;
      }
    }
    if (load.writer.at > start || this.#dueMs <= nowMs) this.#dueMs = nowMs + this.cadence.waitMs;
  }

  #dropSpent(): void {
    const spans = this.#spans;
    let keptCount = 0;
    for (const span of spans) {
      if (canCopy(span)) spans[keptCount++] = span;
      else span.recycle();
    }
    spans.length = keptCount;
  }
}
