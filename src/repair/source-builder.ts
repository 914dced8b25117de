import type { DatagramDraft } from '../channels/send/frames/datagram-draft.js';
import { WHOLE_HEADER_BYTES } from '../channels/send/frames/message-frames.js';
import type { LaneSpan } from '../channels/send/lanes/send-lane.js';
import {
  DATAGRAM_OVERHEAD_BYTES,
  MAX_SYMBOL_BYTES,
  MAX_WIDE_SYMBOL_BYTES,
  SOURCE_HEADER_BYTES,
} from '../wire/format.js';
import { isReliable, type Qos } from '../wire/qos.js';
import type { RepairEncoder, Source } from './encoder.js';

/** The longest source whose symbol fits a datagram. */
export function sourceRoomIn(mtu: number): number {
  return mtu - DATAGRAM_OVERHEAD_BYTES - SOURCE_HEADER_BYTES;
}

/** Wraps some of a datagram's frames in a source frame, which repair symbols can then rebuild. A datagram has one at most. */
export class SourceBuilder implements Source {
  /** Whether the datagram has a finished source. The other fields describe that. */
  exists = false;
  number = 0;
  start = 0;
  isBulk = false;
  isShortLived = false;
  /** Whether it is part of a larger message, whose symbols may follow only a tick later. */
  awaitsSymbols = false;
  /** Its part of the datagram's spans: from the first of these, up to the second. */
  firstSpan: LaneSpan | undefined = undefined;
  afterSpan: LaneSpan | undefined = undefined;
  /** The datagram's own limits, which are narrower while a source is open. */
  #outerEnd = 0;
  #outerWholeBytes = 0;
  readonly #draft: DatagramDraft;

  constructor(draft: DatagramDraft) {
    this.#draft = draft;
  }

  get bytes(): Uint8Array {
    return this.#draft.writer.bytes;
  }

  /** Begins a source with the next frame, unless too little room is left. `close` or `drop` must follow. */
  open({ isWide }: RepairEncoder, mtu: number, isBulk: boolean): boolean {
    const draft = this.#draft;
    const { writer, maxWholeBytes } = draft;
    if (writer.room < maxWholeBytes / 2) return false;
    const sourceBytes = Math.min(isWide ? MAX_WIDE_SYMBOL_BYTES : MAX_SYMBOL_BYTES, sourceRoomIn(mtu));
    this.#outerEnd = writer.end;
    this.#outerWholeBytes = maxWholeBytes;
    this.start = writer.openSource();
    this.afterSpan = draft.spans;
    this.isBulk = draft.endsWithMessage = isBulk;
    writer.end = Math.min(writer.end, this.start + sourceBytes);
    draft.maxWholeBytes = Math.min(maxWholeBytes, sourceBytes - WHOLE_HEADER_BYTES) - SOURCE_HEADER_BYTES;
    draft.cutsEvenly = true;
    draft.hasCut = false;
    return true;
  }

  /** Ends the source here, or else at an earlier byte `end`, where `firstSpan` was the newest span. */
  close({ isWide, nextSource }: RepairEncoder, end = this.#draft.writer.at, firstSpan = this.#draft.spans): void {
    const { writer, hasCut } = this.#draft;
    this.#restoreLimits();
    writer.closeSource(this.start, end, nextSource, isWide);
    this.exists = true;
    this.number = nextSource;
    this.firstSpan = firstSpan;
    this.isShortLived = hasCut && (this.isBulk || this.holds(isUnreliable, firstSpan));
    this.awaitsSymbols = hasCut && isWide;
  }

  /** Leaves the frames written since `open` as ordinary ones. */
  drop(): void {
    this.#restoreLimits();
    this.#draft.writer.dropSourceHeader(this.start);
  }

  /** Whether data of some mode was written from `open` until `newest`. */
  holds(isMode: (qos: Qos) => boolean, newest: LaneSpan | undefined): boolean {
    for (let span = newest; span !== undefined && span !== this.afterSpan; span = span.next) {
      if (isMode(span.lane.qos)) return true;
    }
    return false;
  }

  #restoreLimits(): void {
    const draft = this.#draft;
    draft.cutsEvenly = draft.endsWithMessage = false;
    draft.maxWholeBytes = this.#outerWholeBytes;
    draft.writer.end = this.#outerEnd;
  }
}

function isUnreliable(qos: Qos): boolean {
  return !isReliable(qos);
}
