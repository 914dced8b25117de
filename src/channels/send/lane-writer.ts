import type { RangeSet } from '../../buffers/range-set.js';
import type { DatagramWriter } from '../../wire/datagram-writer.js';
import { CopyPadding, FrameKind, MAX_RUN_MESSAGES } from '../../wire/format.js';
import { isExactlyOnce } from '../../wire/qos.js';
import { DELTA_HEADER_BYTES, RUN_HEADER_BYTES, RunBuilder, writeFragment } from './message-frames.js';
import { MessageExtras, MessageState, type OutgoingMessage } from './outgoing-message.js';
import type { LaneSpan, SendLane } from './send-lane.js';
import { Span, SpanKind } from './span.js';

/** The spans of one datagram. */
export interface Cargo {
  spans: LaneSpan | undefined;
  hasResend: boolean;
}

/** A datagram being filled. */
export interface Load {
  readonly writer: DatagramWriter;
  readonly cargo: Cargo;
  /** Longer messages are cut into fragments; the others wait for a datagram that takes them whole. */
  readonly maxWholeBytes: number;
  /** Whether fragments should be of one length, as a repair symbol is as long as the longest. */
  readonly cutsEvenly: boolean;
  /** Whether a lane stops at the end of a fragmented message, so that its symbols leave before the next begins. */
  readonly endsWithMessage: boolean;
  /** Messages of this length that may be given up have their lost fragments resent even so. */
  readonly riskyBytes: number;
  /** Counts the bytes of the reliable messages that leave whole and for the first time. */
  wholeReliableBytes: number;
  /** Set when a fragment is written that is not all of its message. */
  hasCut: boolean;
}

/** By how much a fragment's header may exceed a whole message's. */
const LONGER_FRAGMENT_HEADER_BYTES = 4;

const run = new RunBuilder();

/** Writes a lane's waiting data, or only its resends, until none is left or the next piece does not fit. */
export function writeLane(lane: SendLane, load: Load, onlyResends = false): void {
  for (let fitted = true; fitted;) {
    const span = lane.pending.first;
    if (onlyResends && !span?.isResend) return;
    if (lane.skips !== undefined) fitted = writeSkips(lane, lane.skips, load);
    else if (span === undefined) fitted = writeQueued(lane, load);
    else if (span.kind === SpanKind.Fragment) fitted = writePendingFragment(span, load);
    else fitted = resendMessages(span, load);
  }
}

/** Whether a span is still owed a copy that could be of use. A peer that is short of memory gets none. */
export function canCopy({ lane, first, count, copiesLeft }: LaneSpan): boolean {
  if (copiesLeft === 0 || lane.ledger.turnstile !== undefined) return false;
  // An acknowledgement takes in all of a span, but a message may have been given up alone.
  const message = lane.find(first, MessageState.Sent);
  return message !== undefined && (count > 1 || !lane.isSuperseded(message));
}

/**
 * Writes copies of `count` messages from the first of a span, as far as they fit. If the lane's next message is its only
 * one and within `smallBytes`, it shares their frame.
 */
export function writeCopies({ lane, kind, first }: LaneSpan, count: number, smallBytes: number, load: Load): void {
  let message = lane.find(first, MessageState.Sent);
  if (message !== undefined && kind === SpanKind.Fragment) {
    const length =
      message.wireLength + DELTA_HEADER_BYTES <= load.writer.room
        ? writeFragment(load.writer, message, 0, message.wireLength)
        : 0;
    if (length > 0) carryCopy(load, Span.of(lane, kind, first, 1, 0, length));
    return;
  }
  run.begin(load.writer, CopyPadding.All);
  while (message !== undefined && run.count < count && run.add(lane, message)) {
    message = lane.find(first + run.count, MessageState.Sent);
  }
  const copiedCount = run.count;
  if (copiedCount === 0) return;
  carryCopy(load, Span.of(lane, kind, first, copiedCount));
  const next = first + copiedCount === lane.nextNumber ? lane.nextToBegin : undefined;
  const isAlone = next !== undefined && next.count === 1 && next.next === undefined && next.length <= smallBytes;
  if (!isAlone || next.extras?.wantsDelta || !run.add(lane, next)) return run.write(load.writer, CopyPadding.All);
  lane.begin(next, false);
  run.write(load.writer, CopyPadding.AllButLast);
  const original = Span.of(lane, kind, next.number, 1);
  carry(load, original, false);
  countWhole(original, next.length, load);
}

function carryCopy(load: Load, span: LaneSpan): void {
  span.isCopy = true;
  carry(load, span, false);
}

function countWhole(span: LaneSpan, bytes: number, load: Load): void {
  span.isWholeOriginal = true;
  load.wholeReliableBytes += bytes + span.count;
}

function writeQueued(lane: SendLane, load: Load): boolean {
  let message = lane.nextToBegin;
  if (message === undefined) return false;
  const { peerMaxMessageBytes, deltas } = lane.ledger;
  if (message.length > peerMaxMessageBytes) {
    lane.giveUp(message, 'refused');
    return true;
  }
  const isForDeltaFrames = deltas?.takes(message) === true;
  if (isForDeltaFrames || message.length > load.maxWholeBytes) {
    lane.split(message, 1);
    lane.begin(message, true);
    if (isForDeltaFrames) deltas.encode(message);
    lane.pending.insert(Span.of(lane, SpanKind.Fragment, message.number, 1, 0, message.wireLength));
    return true;
  }
  const first = lane.nextNumber;
  run.begin(load.writer);
  for (; message && message.length <= peerMaxMessageBytes; message = lane.nextToBegin) {
    if (deltas?.takes(message) || !run.add(lane, message)) break;
    lane.begin(message, false);
  }
  if (run.count === 0) return false;
  run.write(load.writer);
  const span = Span.of(lane, SpanKind.Messages, first, run.count);
  carry(load, span, false);
  if (lane.isReliable) countWhole(span, run.bodyBytes, load);
  else {
    for (let i = 0; i < run.count; i++) lane.onTransmitted(lane.find(first + i, MessageState.Sent) as OutgoingMessage);
  }
  return true;
}

function resendMessages(span: LaneSpan, load: Load): boolean {
  const { lane } = span;
  let message = lane.find(span.first, MessageState.Sent);
  if (message === undefined) return consume(span, 1);
  if (giveUpIfFutile(message, span)) return true;
  if (!lane.isNext(message) && (lane.isTooEarly(message) || lane.ledger.turnstile?.crowdsOut(message))) {
    lane.isParked = true;
    return false;
  }
  if (message.length > load.maxWholeBytes) {
    // The MTU has fallen since it was sent.
    lane.split(message, 1);
    const fragment = Span.of(lane, SpanKind.Fragment, span.first, 1, 0, message.length);
    fragment.isResend = true;
    consume(span, 1);
    lane.pending.insert(fragment);
    return true;
  }
  run.begin(load.writer);
  while (
    message &&
    message.length <= lane.ledger.peerMaxMessageBytes &&
    run.count < span.count &&
    run.add(lane, message)
  ) {
    message = lane.find(span.first + run.count, MessageState.Sent);
  }
  if (run.count === 0) return false;
  run.write(load.writer);
  carry(load, Span.of(lane, SpanKind.Messages, span.first, run.count), true);
  return consume(span, run.count);
}

function writePendingFragment(span: LaneSpan, load: Load): boolean {
  const { lane } = span;
  const message = lane.find(span.first, MessageState.Sent);
  // A late acknowledgement may have made some or all of a resend needless.
  if (span.isResend && message !== undefined) span.start = message.nextMissing(span.start);
  if (message === undefined || span.start >= span.end) return consume(span, 1);
  if (giveUpIfFutile(message, span)) return true;
  if (parkIfPeerIsFull(message, span, load)) return false;
  const isInDeltaFrames = message.extras?.coding !== undefined;
  if (isInDeltaFrames && waitsToGoInOnePiece(span, load)) return false;
  const length = writeFragment(load.writer, message, span.start, load.cutsEvenly ? evenEnd(span, load) : span.end);
  if (length === 0) return false;
  if (isInDeltaFrames && !span.isResend) lane.ledger.deltas?.onFragment(message);
  const written = Span.of(lane, SpanKind.Fragment, span.first, 1, span.start, span.start + length);
  carry(load, written, span.isResend);
  if (length < message.wireLength) {
    load.hasCut = true;
    if (!isExactlyOnce(lane.qos) && message.wireLength >= load.riskyBytes)
      (message.extras ??= new MessageExtras()).isFollowedUp = true;
  } else if (lane.isReliable && !span.isResend) countWhole(written, message.length, load);
  if (span.isResend && message.extras !== undefined) message.extras.resentBytes += length;
  span.start += length;
  if (span.start < span.end) return false;
  const { isResend } = span;
  if (!lane.isReliable && !isResend) lane.onTransmitted(message);
  return consume(span, 1) && (isResend || !load.endsWithMessage);
}

/** Where the next fragment ends, if what is left is cut into as few equal ones as it takes. */
function evenEnd({ start, end }: LaneSpan, { maxWholeBytes }: Load): number {
  const count = Math.ceil((end - start) / Math.max(1, maxWholeBytes - LONGER_FRAGMENT_HEADER_BYTES));
  return start + Math.ceil((end - start) / count);
}

function parkIfPeerIsFull(message: OutgoingMessage, { lane, start, isResend }: LaneSpan, load: Load): boolean {
  const { turnstile } = lane.ledger;
  if (turnstile === undefined || !lane.isReliable || load.writer.messagesLeft === 0) return false;
  // A delta frame that holds all of a message needs no assembling.
  if (message.extras?.coding !== undefined && message.wireLength <= load.maxWholeBytes) return false;
  return (lane.isParked = !turnstile.admits(message, lane.isNext(message), isResend || start > 0));
}

/** What one datagram can take is not cut, as two are lost twice as often. */
function waitsToGoInOnePiece({ start, end }: LaneSpan, { writer, maxWholeBytes }: Load): boolean {
  const frameBytes = DELTA_HEADER_BYTES + end;
  return start === 0 && frameBytes > writer.room && frameBytes <= maxWholeBytes;
}

function writeSkips(lane: SendLane, skips: RangeSet, load: Load): boolean {
  const { writer } = load;
  if (writer.room < RUN_HEADER_BYTES || writer.messagesLeft === 0) return false;
  const first = skips.startOf(0);
  const count = skips.takeLowest(Math.min(MAX_RUN_MESSAGES, writer.messagesLeft));
  if (skips.rangeCount === 0) lane.skips = undefined;
  writer.messageFrame(FrameKind.Skip, lane.channel, lane.qos, first, count, false);
  carry(load, Span.of(lane, SpanKind.Skip, first, count), false);
  return true;
}

function giveUpIfFutile(message: OutgoingMessage, { lane, kind, isResend }: LaneSpan): boolean {
  if (message.length > lane.ledger.peerMaxMessageBytes) lane.giveUp(message, 'refused');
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

function carry({ cargo, writer }: Load, span: LaneSpan, isResend: boolean): void {
  span.next = cargo.spans;
  cargo.spans = span;
  if (isResend) cargo.hasResend = true;
  const mayBeRefusedAgain = isResend || span.kind === SpanKind.Skip;
  if (mayBeRefusedAgain && span.lane.ledger.turnstile?.isolatesResend()) writer.messagesLeft = 0;
}
