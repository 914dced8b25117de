import { FrameKind, MAX_RUN_MESSAGES } from '../../../wire/format.js';
import { isExactlyOnce } from '../../../wire/qos.js';
import type { LaneSpan, SendLane } from '../lanes/send-lane.js';
import { Span, SpanKind, SpanRole } from '../lanes/span.js';
import { MessageExtras, type OutgoingMessage } from '../messages/outgoing-message.js';
import type { DatagramDraft } from './datagram-draft.js';
import { DELTA_HEADER_BYTES, RUN_HEADER_BYTES, runBuilder, writeFragment } from './message-frames.js';

/** By how much a fragment's header may exceed a whole message's. */
const LONGER_FRAGMENT_HEADER_BYTES = 4;

/** Writes a lane's waiting data, or only its resends, until none is left or the next piece does not fit. */
export function writeLane(lane: SendLane, draft: DatagramDraft, onlyResends: boolean): void {
  for (let fitted = true; fitted;) {
    const span = lane.pending.first;
    if (onlyResends && !span?.isResend) return;
    if (lane.hasSkips) fitted = writeSkips(lane, draft);
    else if (span === undefined) fitted = writeQueued(lane, draft);
    else if (span.kind === SpanKind.Fragment) fitted = writePendingFragment(span, draft);
    else fitted = resendMessages(span, draft);
  }
}

function writeQueued(lane: SendLane, draft: DatagramDraft): boolean {
  let message = lane.nextToBegin;
  if (message === undefined) return false;
  const { deltas } = lane.outbox;
  if (lane.isRefused(message)) {
    lane.giveUp(message, 'refused');
    return true;
  }
  const isForDeltaFrames = deltas?.takes(message) === true;
  if (isForDeltaFrames || message.length > draft.maxWholeBytes) {
    lane.split(message, 1);
    lane.begin(message, true);
    if (isForDeltaFrames) deltas.encode(message);
    lane.pending.insert(Span.of(lane, SpanKind.Fragment, message.number, 1, 0, message.wireLength));
    return true;
  }
  const first = lane.nextNumber;
  runBuilder.begin(draft.writer);
  for (; message && !lane.isRefused(message); message = lane.nextToBegin) {
    if (deltas?.takes(message) || !runBuilder.add(lane, message)) break;
    lane.begin(message, false);
  }
  if (runBuilder.count === 0) return false;
  runBuilder.write(draft.writer);
  const span = Span.of(lane, SpanKind.Messages, first, runBuilder.count);
  if (lane.isReliable) draft.addWholeReliable(span, runBuilder.bodyBytes);
  else {
    draft.add(span, SpanRole.First);
    for (let i = 0; i < runBuilder.count; i++) lane.onTransmitted(lane.find(first + i) as OutgoingMessage);
  }
  return true;
}

function resendMessages(span: LaneSpan, draft: DatagramDraft): boolean {
  const { lane } = span;
  const message = lane.find(span.first);
  if (message === undefined) return consume(span, 1);
  if (giveUpIfFutile(message, span)) return true;
  if (lane.blocksOnResend(message)) return false;
  if (message.length > draft.maxWholeBytes) {
    // The MTU has fallen since it was sent.
    lane.split(message, 1);
    const fragment = Span.of(lane, SpanKind.Fragment, span.first, 1, 0, message.length);
    fragment.role = SpanRole.Resend;
    consume(span, 1);
    lane.pending.insert(fragment);
    return true;
  }
  runBuilder.begin(draft.writer);
  runBuilder.addSent(lane, span.first, span.count);
  if (runBuilder.count === 0) return false;
  runBuilder.write(draft.writer);
  draft.add(Span.of(lane, SpanKind.Messages, span.first, runBuilder.count), SpanRole.Resend);
  return consume(span, runBuilder.count);
}

function writePendingFragment(span: LaneSpan, draft: DatagramDraft): boolean {
  const { lane, isResend } = span;
  const message = lane.find(span.first);
  // A late acknowledgement may have made some or all of a resend needless.
  if (isResend && message !== undefined) span.start = message.nextMissing(span.start);
  if (message === undefined || span.start >= span.end) return consume(span, 1);
  if (giveUpIfFutile(message, span)) return true;
  if (draft.writer.messagesLeft === 0) return false;
  const { wireLength } = message;
  const isInDeltaFrames = message.extras?.coding !== undefined;
  const needsAssembling = !isInDeltaFrames || wireLength > draft.maxWholeBytes;
  if (needsAssembling && lane.blocksOnFragment(message, isResend || span.start > 0)) return false;
  if (isInDeltaFrames && waitsToGoInOnePiece(span, draft)) return false;

  const length = writeFragment(draft.writer, message, span.start, draft.cutsEvenly ? evenEnd(span, draft) : span.end);
  if (length === 0) return false;
  const written = Span.of(lane, SpanKind.Fragment, span.first, 1, span.start, span.start + length);
  if (length === wireLength && lane.isReliable && !isResend) draft.addWholeReliable(written, message.length);
  else draft.add(written, span.role);
  if (length < wireLength) {
    draft.hasCut = true;
    const isRisky = !isExactlyOnce(lane.qos) && wireLength >= draft.riskyBytes;
    if (isRisky) (message.extras ??= new MessageExtras()).resendsFragments = true;
  }
  if (isInDeltaFrames && !isResend) lane.outbox.deltas?.onFragment(message);
  // Each resend counts as at least half a datagram, or a short fragment would get dozens of tries before giving up.
  if (isResend && message.extras !== undefined)
    message.extras.resentBytes += Math.max(length, draft.maxWholeBytes >> 1);
  span.start += length;
  if (span.start < span.end) return false;
  if (!lane.isReliable && !isResend) lane.onTransmitted(message);
  return consume(span, 1) && (isResend || !draft.endsWithMessage);
}

/** Where the next fragment ends, if what is left is cut into as few equal ones as it takes. */
function evenEnd({ start, end }: LaneSpan, { maxWholeBytes }: DatagramDraft): number {
  const count = Math.ceil((end - start) / Math.max(1, maxWholeBytes - LONGER_FRAGMENT_HEADER_BYTES));
  return start + Math.ceil((end - start) / count);
}

/** A delta that would fit an empty datagram waits for one, as cutting it in two would double its risk of loss. */
function waitsToGoInOnePiece({ start, end }: LaneSpan, { writer, maxWholeBytes }: DatagramDraft): boolean {
  const frameBytes = DELTA_HEADER_BYTES + end;
  return start === 0 && frameBytes > writer.room && frameBytes <= maxWholeBytes;
}

function writeSkips(lane: SendLane, draft: DatagramDraft): boolean {
  const { writer } = draft;
  if (writer.room < RUN_HEADER_BYTES || writer.messagesLeft === 0) return false;
  const span = lane.takeSkips(Math.min(MAX_RUN_MESSAGES, writer.messagesLeft));
  writer.messageFrame(FrameKind.Skip, lane.channel, lane.qos, span.first, span.count, false);
  draft.add(span, SpanRole.First);
  return true;
}

function giveUpIfFutile(message: OutgoingMessage, { lane, kind, isResend }: LaneSpan): boolean {
  if (lane.isRefused(message)) lane.giveUp(message, 'refused');
  else if (isResend && lane.isSuperseded(message) && !lane.isWorthFinishing(message))
    lane.giveUp(message, 'superseded', kind === SpanKind.Fragment);
  else return false;
  return true;
}

/** Takes `count` messages off the lane's first pending span. Always true: the lane may write on. */
function consume(span: LaneSpan, count: number): true {
  span.first += count;
  span.count -= count;
  if (span.count === 0) span.lane.pending.dropFirst();
  return true;
}
