import { DatagramWriter } from '../../../wire/datagram-writer.js';
import type { LaneSpan } from '../lanes/send-lane.js';
import { SpanKind, SpanRole } from '../lanes/span.js';

/** A datagram that is being filled: how the lanes should write into it, and what they have written. */
export class DatagramDraft {
  readonly writer = new DatagramWriter();
  /** Longer messages are cut into fragments; the others wait for a datagram that takes them whole. */
  maxWholeBytes = 0;
  /** Whether fragments should be of equal length, since a repair symbol is as long as the longest that it covers. */
  cutsEvenly = false;
  /** Whether a lane stops at the end of a fragmented message, so that its symbols leave before the next begins. */
  endsWithMessage = false;
  /** From this length on, a message has its lost fragments resent even in a mode that would give it up. */
  riskyBytes = 0;

  /** What has been written, newest first. */
  spans: LaneSpan | undefined = undefined;
  hasResend = false;
  /** Set when a fragment is written that is not all of its message. */
  hasCut = false;
  /** The length of the reliable messages that leave whole and for the first time, plus one byte for each. */
  wholeReliableBytes = 0;

  add(span: LaneSpan, role: SpanRole): void {
    span.role = role;
    span.next = this.spans;
    this.spans = span;
    if (span.isResend) this.hasResend = true;
    const mayBeTurnedAwayAgain = span.isResend || span.kind === SpanKind.Skip;
    if (mayBeTurnedAwayAgain && span.lane.outbox.flowControl?.isolatesResend()) this.writer.messagesLeft = 0;
  }

  addWholeReliable(span: LaneSpan, bytes: number): void {
    this.add(span, SpanRole.WholeReliable);
    this.wholeReliableBytes += bytes + span.count;
  }
}
