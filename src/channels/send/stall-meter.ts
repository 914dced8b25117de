import { MessageState } from './outgoing-message.js';
import type { LaneSpan } from './send-lane.js';
import { SpanKind } from './span.js';

/** A piece lost this often is not just unlucky, and need not be only waiting for its lane's turn. */
const STUCK_LOSSES = 3;

const NEVER = Infinity;

/** Measures for how long reliable data has failed to get through. */
export class StallMeter {
  /** When reliable data first left, or was lost, after the last acknowledgement of any. */
  #silentSinceMs = NEVER;
  /** One lost piece, followed until it arrives: on a path that drops large datagrams, small messages still pass. */
  #witness: LaneSpan | undefined = undefined;
  #witnessSinceMs = 0;
  #witnessLosses = 0;

  stalledMs(nowMs: number): number {
    const isStuck = this.#witnessLosses >= STUCK_LOSSES && isMissing(this.#witness);
    return Math.max(0, nowMs - Math.min(this.#silentSinceMs, isStuck ? this.#witnessSinceMs : NEVER));
  }

  onSent(nowMs: number): void {
    if (this.#silentSinceMs === NEVER) this.#silentSinceMs = nowMs;
  }

  onAcked(): void {
    this.#silentSinceMs = NEVER;
  }

  onLost(span: LaneSpan, nowMs: number): void {
    this.onSent(nowMs);
    const witness = this.#witness;
    if (isMissing(witness)) {
      if (covers(span, witness)) this.#witnessLosses++;
    } else if (span.kind !== SpanKind.Skip) {
      this.#witness?.recycle();
      this.#witness = span.copy();
      this.#witnessSinceMs = nowMs;
      this.#witnessLosses = 1;
    }
  }
}

/** Whether the first byte of a span has yet to arrive. */
function isMissing(span: LaneSpan | undefined): span is LaneSpan {
  return span !== undefined && span.lane.find(span.first, MessageState.Sent)?.nextMissing(span.start) === span.start;
}

function covers({ lane, kind, first, count, start, end }: LaneSpan, witness: LaneSpan): boolean {
  if (lane !== witness.lane || witness.first < first || witness.first >= first + count) return false;
  return kind !== SpanKind.Fragment || (start <= witness.start && witness.start < end);
}
