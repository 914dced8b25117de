import { Recycler } from '../buffers/recycler.js';
import type { DatagramDraft } from '../channels/send/frames/datagram-draft.js';
import { DELTA_HEADER_BYTES, runBuilder, writeFragment } from '../channels/send/frames/message-frames.js';
import type { LaneSpan, SendLane } from '../channels/send/lanes/send-lane.js';
import { Span, SpanKind, SpanRole } from '../channels/send/lanes/span.js';
import type { OutgoingMessage } from '../channels/send/messages/outgoing-message.js';
import { CopyPadding } from '../wire/format.js';
import { Cadence } from './cadence.js';
import { SMALL_BYTES } from './policy.js';

/** Once a datagram has this many bytes of copies, it takes no more. */
const MOST_BYTES = 400;

/** The messages of one frame that has left, and the copies that they are still owed. */
class Original {
  lane: SendLane = undefined as never;
  kind = SpanKind.Messages;
  first = 0;
  count = 0;
  copiesLeft = 0;
  nextCopyMs = 0;

  /** Whether its messages can share a frame with those of `other`. */
  follows(other: Original): boolean {
    const areRuns = this.kind === SpanKind.Messages && other.kind === SpanKind.Messages;
    return areRuns && this.lane === other.lane && this.first === other.first + other.count;
  }
}

const spares = new Recycler<Original>();

/**
 * Sends reliable messages again before they are known to be lost, in the datagrams that leave next. To the peer a copy is
 * a resend, so every release reads it.
 */
export class Copies {
  readonly cadence = new Cadence();
  /** Earlier datagrams first. */
  readonly #originals: Original[] = [];
  #dueMs = 0;

  /** When copies must leave, even in a datagram of their own. */
  get dueMs(): number {
    return this.#originals.some(needsCopy) ? this.#dueMs : Infinity;
  }

  /** Owes copies of a span that is leaving. The first may leave after `delayMs`, and does so alone if that is 0. */
  add({ lane, kind, first, count }: LaneSpan, copyCount: number, delayMs: number, nowMs: number): void {
    const original = spares.take() ?? new Original();
    original.lane = lane;
    original.kind = kind;
    original.first = first;
    original.count = count;
    original.copiesLeft = copyCount;
    original.nextCopyMs = nowMs + delayMs;
    this.#originals.push(original);
    this.#dueMs = delayMs === 0 ? nowMs : nowMs + this.cadence.waitMs;
  }

  /** Writes those that are owed. A message gets one a millisecond at most, so that one burst of loss cannot take all. */
  write(draft: DatagramDraft, nowMs: number): void {
    const originals = this.#originals;
    const start = draft.writer.at;
    this.#dropFinished();
    for (let index = 0; index < originals.length && draft.writer.at - start < MOST_BYTES; index++) {
      const head = originals[index];
      if (head.nextCopyMs > nowMs) continue;
      let count = spendCopy(head, nowMs);
      while (index + 1 < originals.length) {
        const next = originals[index + 1];
        if (next.nextCopyMs > nowMs || !next.follows(originals[index])) break;
        count += spendCopy(originals[++index], nowMs);
      }
      if (head.kind === SpanKind.Fragment) copyFragment(head, draft);
      else copyRun(head, count, draft);
    }
    if (draft.writer.at > start || this.#dueMs <= nowMs) this.#dueMs = nowMs + this.cadence.waitMs;
  }

  #dropFinished(): void {
    const originals = this.#originals;
    let keptCount = 0;
    for (const original of originals) {
      if (needsCopy(original)) originals[keptCount++] = original;
      else {
        original.lane = undefined as never;
        spares.give(original);
      }
    }
    originals.length = keptCount;
  }
}

/** Whether a copy is still owed, and could be of use. A peer that has been short of memory gets none. */
function needsCopy({ lane, first, count, copiesLeft }: Original): boolean {
  if (copiesLeft === 0 || lane.outbox.flowControl !== undefined) return false;
  const message = lane.find(first);
  return message !== undefined && (count > 1 || !lane.isSuperseded(message));
}

/** Counts one copy as sent, and returns how many messages it holds. */
function spendCopy(original: Original, nowMs: number): number {
  original.copiesLeft--;
  original.nextCopyMs = nowMs + 1;
  return original.count;
}

/** Copies a message that left whole in one fragment or delta frame, if it fits. */
function copyFragment({ lane, first }: Original, draft: DatagramDraft): void {
  const message = lane.find(first) as OutgoingMessage;
  if (message.wireLength + DELTA_HEADER_BYTES > draft.writer.room) return;
  const length = writeFragment(draft.writer, message, 0, message.wireLength);
  if (length > 0) draft.add(Span.of(lane, SpanKind.Fragment, first, 1, 0, length), SpanRole.Copy);
}

/** Copies as many of `count` messages as fit. If the lane has just one small message waiting, it shares their frame. */
function copyRun({ lane, first }: Original, count: number, draft: DatagramDraft): void {
  runBuilder.begin(draft.writer, CopyPadding.All);
  runBuilder.addSent(lane, first, count);
  if (runBuilder.count === 0) return;
  draft.add(Span.of(lane, SpanKind.Messages, first, runBuilder.count), SpanRole.Copy);
  const next = first + runBuilder.count === lane.nextNumber ? lane.nextToBegin : undefined;
  const mayJoin =
    next?.count === 1 && next.next === undefined && next.length <= SMALL_BYTES && !next.extras?.wantsDelta;
  if (!mayJoin || !runBuilder.add(lane, next)) return runBuilder.write(draft.writer, CopyPadding.All);
  lane.begin(next, false);
  runBuilder.write(draft.writer, CopyPadding.AllButLast);
  draft.addWholeReliable(Span.of(lane, SpanKind.Messages, next.number, 1), next.length);
}
