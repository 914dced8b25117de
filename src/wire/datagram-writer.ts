import type { RangeSet } from '../buffers/range-set.js';
import { copyAll, copyBytes, NO_BYTES } from '../bytes/copy.js';
import { crc32c } from '../bytes/crc32c.js';
import { writeUint16, writeUint32 } from '../bytes/integers.js';
import {
  ASKS_FEATURES,
  BASE_REPORT_BYTES,
  CHECKSUM_BYTES,
  CONTROL_HEADER_BYTES,
  CONTROL_KINDS,
  CONTROL_MODE,
  FEATURES_FRAME_BYTES,
  FORMAT_VERSION,
  FrameKind,
  HAS_ACK,
  HAS_ACK_GAPS,
  HAS_CHANNEL,
  HAS_CHECKSUM,
  HAS_FRAMES,
  HOLD_UNKNOWN,
  IS_DELTA,
  IS_KEPT,
  IS_PLAIN,
  LAST_FRAME,
  MAX_ACK_GAPS,
  MAX_DATAGRAM_MESSAGES,
  MODE_SHIFT,
  NO_LIMIT,
  RELIABLE_DELTA_MODE,
  REPORTS_MISS,
  REPORTS_RELIABLE,
  SOURCE_HEADER_BYTES,
  UNRELIABLE_DELTA_MODE,
  VERSION_SHIFT,
  WANTS_RECEIPT,
} from './format.js';
import { isReliable, type Qos } from './qos.js';

/** The longest run that one byte can state. */
const FREE_RUN_LENGTH = 128;
const MAX_RANGE_BYTES = 8;

/** How a message travels in delta frames. */
export interface DeltaCoding {
  /** How many numbers back lies the oldest message that the sender keeps, which is a delta's base. 0 for none. */
  readonly baseDistance: number;
  /** Whether the sender keeps this one, and so asks the peer to. */
  readonly isKept: boolean;
  /** The delta's length; none for a message that goes whole. */
  readonly deltaBytes: number | undefined;
}

/** Builds one datagram at a time. Callers check `room` first. */
export class DatagramWriter {
  bytes: Uint8Array = NO_BYTES;
  at = 0;
  /** Where frames must end. */
  end = 0;
  messagesLeft = 0;
  /** The length of the messages that its deltas stand for. */
  rebuiltBytes = 0;
  #lastFrameAt = -1;
  #checksumSeed: number | undefined = undefined;

  get room(): number {
    return this.end - this.at;
  }

  get hasFrames(): boolean {
    return this.#lastFrameAt >= 0;
  }

  begin(bytes: Uint8Array, maxBytes: number, sequence: number, checksumSeed: number | undefined): void {
    this.bytes = bytes;
    this.at = 0;
    this.end = checksumSeed === undefined ? maxBytes : maxBytes - CHECKSUM_BYTES;
    this.messagesLeft = MAX_DATAGRAM_MESSAGES;
    this.rebuiltBytes = 0;
    this.#lastFrameAt = -1;
    this.#checksumSeed = checksumSeed;
    this.#u32((FORMAT_VERSION << VERSION_SHIFT) | (checksumSeed === undefined ? 0 : HAS_CHECKSUM) | (sequence << 8));
  }

  /** Returns the datagram's length. */
  finish(): number {
    if (this.hasFrames) {
      this.bytes[0] |= HAS_FRAMES;
      this.bytes[this.#lastFrameAt] |= LAST_FRAME;
    }
    if (this.#checksumSeed !== undefined) this.#u32(crc32c(this.bytes, 0, this.at, this.#checksumSeed));
    return this.at;
  }

  /** Acknowledges `received` from `range` down to `oldest`, or as half the room allows. Returns the last range's start. */
  ack(received: RangeSet, range: number, oldest: number, holdMs: number): number {
    const limit = this.at + (this.room >> 1) - MAX_RANGE_BYTES;
    const hasGaps = range > 0 && received.endOf(range - 1) > oldest;
    this.bytes[0] |= hasGaps ? HAS_ACK | HAS_ACK_GAPS : HAS_ACK;
    this.#u16(received.endOf(range) - 1);
    this.varint(Math.min(Math.round(holdMs), HOLD_UNKNOWN));
    const gapCountAt = hasGaps ? this.at++ : -1;
    let gaps = 0;
    for (; ; gaps++, range--) {
      const start = received.startOf(range);
      const end = received.endOf(range);
      this.varint(Math.min(end - start, Math.max(end - oldest, FREE_RUN_LENGTH)) - 1);
      if (range === 0 || received.endOf(range - 1) <= oldest || gaps === MAX_ACK_GAPS || this.at > limit) break;
      this.varint(start - received.endOf(range - 1) - 1);
    }
    if (hasGaps) this.bytes[gapCountAt] = gaps;
    return received.startOf(range);
  }

  /** Starts a frame of `count` messages; a fragment counts as one. */
  messageFrame(kind: FrameKind, channel: number, qos: Qos, number: number, count: number, receipt: boolean): void {
    this.#messageHeader((qos << MODE_SHIFT) | kind, channel, number, receipt);
    if (kind !== FrameKind.Fragment) this.#u8(count);
    this.messagesLeft -= count;
  }

  /** Starts a delta frame, which goes on as a fragment does. */
  deltaFrame(coding: DeltaCoding, channel: number, qos: Qos, number: number, receipt: boolean): void {
    const mode = isReliable(qos) ? RELIABLE_DELTA_MODE : UNRELIABLE_DELTA_MODE;
    const flags = (coding.deltaBytes === undefined ? 0 : IS_DELTA) | (coding.isKept ? IS_KEPT : 0);
    this.#messageHeader((mode << MODE_SHIFT) | flags, channel, number, receipt);
    this.varint(coding.baseDistance);
    this.messagesLeft--;
  }

  /** Leaves room for a source frame's header; the frames written next are its body. */
  openSource(): number {
    this.at += SOURCE_HEADER_BYTES;
    return this.at - SOURCE_HEADER_BYTES;
  }

  /** Completes the source frame from `start` to `end`. */
  closeSource(start: number, end: number, number: number, isWide: boolean): void {
    const { at } = this;
    const lastFrameAt = this.#lastFrameAt;
    this.at = start;
    this.#controlFrame(isWide ? FrameKind.WideSource : FrameKind.Source, end - start - CONTROL_HEADER_BYTES);
    this.#u16(number);
    this.at = at;
    this.#lastFrameAt = lastFrameAt;
  }

  /** Makes the frames of the source at `start`, if it has any, ordinary ones. */
  dropSourceHeader(start: number): void {
    this.bytes.copyWithin(start, start + SOURCE_HEADER_BYTES, this.at);
    this.at -= SOURCE_HEADER_BYTES;
    if (this.#lastFrameAt > start) this.#lastFrameAt -= SOURCE_HEADER_BYTES;
  }

  /** Starts a repair frame; a `copy` of the symbol completes it. */
  repair(isWide: boolean, isPlain: boolean, firstSource: number, sourceCount: number, symbolBytes: number): void {
    this.#controlFrame(isWide ? FrameKind.WideRepair : FrameKind.Repair, 3 + symbolBytes);
    this.#u16(firstSource);
    this.#u8(isPlain ? sourceCount | IS_PLAIN : sourceCount);
  }

  rebuilt(sequences: readonly number[]): void {
    this.#controlFrame(FrameKind.Rebuilt, 2 * sequences.length);
    for (const sequence of sequences) this.#u16(sequence);
  }

  limits(maxMessageBytes: number, windowBytes: number): void {
    this.#controlFrame(FrameKind.Limits, 8);
    this.#u32(maxMessageBytes);
    this.#u32(Math.min(windowBytes, NO_LIMIT));
  }

  features(features: number, asks: boolean): void {
    this.#controlFrame(FrameKind.Features, FEATURES_FRAME_BYTES - CONTROL_HEADER_BYTES);
    this.#u8(asks ? ASKS_FEATURES : 0);
    this.#u8(features);
  }

  /** Starts a bases frame; `count` calls of `baseReport` complete it. */
  baseReports(count: number): void {
    this.#controlFrame(FrameKind.Bases, count * BASE_REPORT_BYTES);
  }

  baseReport(channel: number, qos: Qos, number: number, isMissed: boolean): void {
    this.#u8((isReliable(qos) ? REPORTS_RELIABLE : 0) | (isMissed ? REPORTS_MISS : 0));
    this.#u8(channel);
    this.#u24(number);
  }

  /** Writes a padding frame of `frameBytes` in all. */
  padding(frameBytes: number): void {
    this.#controlFrame(FrameKind.Padding, frameBytes - CONTROL_HEADER_BYTES);
    this.bytes.fill(0, this.at, (this.at += frameBytes - CONTROL_HEADER_BYTES));
  }

  varint(value: number): void {
    const { bytes } = this;
    let { at } = this;
    for (; value >= 0x80; value >>>= 7) bytes[at++] = value | 0x80;
    bytes[at] = value;
    this.at = at + 1;
  }

  /** Lengthens the varint just written by `count` bytes, and leaves its value. */
  padVarint(count: number): void {
    for (; count > 0; count--) {
      this.bytes[this.at - 1] |= 0x80;
      this.#u8(0);
    }
  }

  copy(source: Uint8Array, start: number, length: number): void {
    // Copying a source's unused end too spares a temporary view; what follows overwrites it.
    const takesAll = start === 0 && source.length <= 2 * length && this.at + source.length <= this.bytes.length;
    if (takesAll) copyAll(this.bytes, this.at, source);
    else copyBytes(this.bytes, this.at, source, start, length);
    this.at += length;
  }

  #messageHeader(modeAndForm: number, channel: number, number: number, receipt: boolean): void {
    this.#lastFrameAt = this.at;
    this.#u8(modeAndForm | (channel > 0 ? HAS_CHANNEL : 0) | (receipt ? WANTS_RECEIPT : 0));
    if (channel > 0) this.#u8(channel);
    this.#u24(number);
  }

  #controlFrame(kind: FrameKind, bodyBytes: number): void {
    this.#lastFrameAt = this.at;
    this.#u8((CONTROL_MODE << MODE_SHIFT) | (kind - CONTROL_KINDS));
    this.#u16(bodyBytes);
  }

  #u8(value: number): void {
    this.bytes[this.at++] = value;
  }

  #u16(value: number): void {
    writeUint16(this.bytes, this.at, value);
    this.at += 2;
  }

  #u24(value: number): void {
    const { bytes, at } = this;
    writeUint16(bytes, at, value);
    bytes[at + 2] = value >> 16;
    this.at = at + 3;
  }

  #u32(value: number): void {
    writeUint32(this.bytes, this.at, value);
    this.at += 4;
  }
}
