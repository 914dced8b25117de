import type { LaneSpan } from './send-lane.js';
import { SpanKind } from './span.js';

/** A piece that is lost this often is stuck, and not just unlucky or waiting behind other data. */
const STUCK_LOSSES = 3;

const NEVER = Infinity;

/** Measures for how long reliable data has failed to get through. */
export class StallMeter {
  /** When reliable data first left, or was lost, after the last acknowledgement of any. */
  #silentSinceMs = NEVER;
  /** One lost piece, followed until it arrives: on a path that drops large datagrams, small messages still pass. */
  #watched: LaneSpan | undefined = undefined;
  #watchedSinceMs = 0;
  #watchedLosses = 0;

  stalledMs(nowMs: number): number {
    const isStuck = this.#watchedLosses >= STUCK_LOSSES && isMissing(this.#watched);
    return Math.max(0, nowMs - Math.min(this.#silentSinceMs, isStuck ? this.#watchedSinceMs : NEVER));
  }

  onSent(nowMs: number): void {
    if (this.#silentSinceMs === NEVER) this.#silentSinceMs = nowMs;
  }

  onAcked(): void {
    this.#silentSinceMs = NEVER;
  }

  onLost(span: LaneSpan, nowMs: number): void {
    this.onSent(nowMs);
    const watched = this.#watched;
    if (isMissing(watched)) {
      if (covers(span, watched)) this.#watchedLosses++;
    } else if (span.kind !== SpanKind.Skip) {
      this.#watched?.recycle();
      this.#watched = span.clone();
      this.#watchedSinceMs = nowMs;
      this.#watchedLosses = 1;
    }
  }
}

/** Whether the first byte of a span has yet to arrive. */
function isMissing(span: LaneSpan | undefined): span is LaneSpan {
  return span !== undefined && span.lane.find(span.first)?.nextMissing(span.start) === span.start;
}

function covers({ lane, kind, first, count, start, end }: LaneSpan, watched: LaneSpan): boolean {
  if (lane !== watched.lane || watched.first < first || watched.first >= first + count) return false;
  return kind !== SpanKind.Fragment || (start <= watched.start && watched.start < end);
}
