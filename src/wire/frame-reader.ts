import { readUint16 } from '../bytes/integers.js';
import { Cursor } from './cursor.js';
import {
  ASKS_FEATURES,
  BASE_REPORT_BYTES,
  CONTROL_KINDS,
  CONTROL_MODE,
  CONTROL_TYPE_MASK,
  CopyPadding,
  FORM_MASK,
  FrameKind,
  HAS_CHANNEL,
  IS_DELTA,
  IS_KEPT,
  IS_PLAIN,
  LAST_FRAME,
  MAX_BASE_REPORTS,
  MAX_DATAGRAM_MESSAGES,
  MAX_DATAGRAM_SYMBOLS,
  MAX_REBUILT_NOTICES,
  MAX_SYMBOL_BYTES,
  MAX_SYMBOL_SOURCES,
  MAX_WIDE_SYMBOL_BYTES,
  MAX_WIDE_SYMBOL_SOURCES,
  MODE_SHIFT,
  NO_LIMIT,
  RELIABLE_DELTA_MODE,
  REPORTS_MISS,
  REPORTS_RELIABLE,
  UNRELIABLE_DELTA_MODE,
  varintBytes,
  WANTS_RECEIPT,
} from './format.js';
import { isReliable, Qos } from './qos.js';

/** Steps through frames, and describes the current one in its own fields so that nothing is allocated. */
export class FrameReader extends Cursor {
  kind = FrameKind.Padding;
  isLast = false;
  qos = Qos.Unreliable;
  channel = 0;
  wantsReceipt = false;
  /** The low bits of the first message's or source's number. */
  number = 0;
  /** Messages, reports or notices in the frame, or sources in the symbol. */
  count = 0;
  /** The length of the longest message; in a limits frame, of the longest that the peer takes. */
  messageBytes = 0;
  /** How many of the frame's messages, from the first, are copies. */
  copyCount = 0;
  windowBytes = 0;
  /** What the peer can read, and whether it asks the same of us. */
  features = 0;
  asksFeatures = false;
  fragmentOffset = 0;
  /** A delta frame is read as a fragment in its sequenced mode, with these besides. */
  isDeltaFrame = false;
  isDelta = false;
  isKept = false;
  baseDistance = 0;
  /** Whether a base report tells of a message that could not be rebuilt, rather than one that is held. */
  isMissed = false;
  /** A wide source or symbol is read as the narrow kind, with these besides. */
  isWide = false;
  isPlain = false;
  bodyStart = 0;
  bodyEnd = 0;
  #frameStart = 0;

  /** Whether a datagram's frames are well formed and end exactly at `end`, which any cut would break. */
  checkDatagram(bytes: Uint8Array, start: number, end: number): boolean {
    this.open(bytes, start, end);
    let messages = 0;
    let symbols = 0;
    let reports = 0;
    let notices = 0;
    let sourceEnd = -1;
    do {
      const inSource = this.at < sourceEnd;
      if (!this.next()) return false;
      if (inSource && (!this.#isProtectable() || this.at > sourceEnd)) return false;
      if (this.kind < CONTROL_KINDS) messages += this.count;
      else if (this.kind === FrameKind.Repair) symbols++;
      else if (this.kind === FrameKind.Bases) reports += this.count;
      else if (this.kind === FrameKind.Rebuilt) notices += this.count;
      else if (this.kind === FrameKind.Source) {
        if (sourceEnd >= 0) return false;
        sourceEnd = this.bodyEnd;
      }
    } while (!this.isLast);
    if (messages > MAX_DATAGRAM_MESSAGES || symbols > MAX_DATAGRAM_SYMBOLS || reports > MAX_BASE_REPORTS) return false;
    return this.at === end && notices <= MAX_REBUILT_NOTICES;
  }

  /** After `checkDatagram`, goes back to the first frame. Most datagrams have just one, which is still described. */
  rewind(start: number): void {
    if (this.#frameStart === start) return;
    this.at = start;
    this.next();
  }

  /** Whether the frames of a rebuilt source are well formed. */
  checkSource(bytes: Uint8Array, start: number, end: number, isWide: boolean): boolean {
    this.open(bytes, start, end);
    this.isWide = isWide;
    let messages = 0;
    while (this.at < end) {
      if (!this.next() || !this.#isProtectable()) return false;
      messages += this.count;
    }
    return messages > 0 && messages <= MAX_DATAGRAM_MESSAGES;
  }

  /** Reads one frame and returns whether it is well formed. A source frame is entered, not passed over. */
  next(): boolean {
    this.#frameStart = this.at;
    const first = this.u8();
    const mode = (first >> MODE_SHIFT) & CONTROL_MODE;
    this.isLast = (first & LAST_FRAME) !== 0;
    const valid = mode === CONTROL_MODE ? this.#readControl(first) : this.#readMessages(first, mode);
    return valid && this.at <= this.end;
  }

  /** Frames that are never resent, and whose fate is of no use to their sender, ask for no acknowledgement. */
  get asksAck(): boolean {
    const { kind } = this;
    if (kind === FrameKind.Repair) return !this.isWide;
    if (kind === FrameKind.Features) return this.asksFeatures;
    return kind !== FrameKind.Bases && kind !== FrameKind.Rebuilt;
  }

  /** The low 16 bits of a sequence in the current rebuilt frame. */
  readNotice(index: number): number {
    return readUint16(this.bytes, this.bodyStart + 2 * index);
  }

  /** Describes one report of the current bases frame. */
  readReport(index: number): void {
    this.at = this.bodyStart + index * BASE_REPORT_BYTES;
    const flags = this.u8();
    this.qos = flags & REPORTS_RELIABLE ? Qos.ReliableSequenced : Qos.UnreliableSequenced;
    this.isMissed = (flags & REPORTS_MISS) !== 0;
    this.channel = this.u8();
    this.number = this.u24();
    this.at = this.bodyEnd;
  }

  #isProtectable(): boolean {
    return this.kind < CONTROL_KINDS && (this.isWide || isReliable(this.qos));
  }

  #readMessages(first: number, mode: number): boolean {
    this.kind = first & FORM_MASK;
    this.qos = mode;
    this.wantsReceipt = (first & WANTS_RECEIPT) !== 0;
    this.channel = first & HAS_CHANNEL ? this.u8() : 0;
    this.number = this.u24();
    this.copyCount = 0;
    this.isDeltaFrame = mode >= UNRELIABLE_DELTA_MODE;
    this.isDelta = this.isDeltaFrame && (first & IS_DELTA) !== 0;
    if (this.isDeltaFrame) {
      this.kind = FrameKind.Fragment;
      this.qos = mode === RELIABLE_DELTA_MODE ? Qos.ReliableSequenced : Qos.UnreliableSequenced;
      this.isKept = (first & IS_KEPT) !== 0;
      this.baseDistance = this.varint();
      if (this.isDelta && this.baseDistance === 0) return false;
    }
    if (this.kind === FrameKind.Fragment) {
      this.count = 1;
      this.messageBytes = this.varint();
      this.fragmentOffset = this.varint();
      const length = this.varint();
      return length > 0 && this.fragmentOffset + length <= this.messageBytes && this.#takeBody(length);
    }
    this.count = this.u8();
    this.messageBytes = 0;
    if (this.count === 0) return false;
    if (this.kind === FrameKind.Skip) return isReliable(this.qos);
    if (this.kind === FrameKind.VariedMessages) return this.#takeVariedBody();
    this.messageBytes = this.#firstLength();
    return this.#takeBody(this.count * this.messageBytes);
  }

  #firstLength(): number {
    const start = this.at;
    const length = this.varint();
    const padding = this.at - start - varintBytes(length);
    if (padding > CopyPadding.None) this.copyCount = padding === CopyPadding.AllButLast ? this.count - 1 : this.count;
    return length;
  }

  #takeBody(length: number): boolean {
    if (length > this.end - this.at) return false;
    this.bodyStart = this.at;
    this.bodyEnd = this.at += length;
    return true;
  }

  #takeVariedBody(): boolean {
    const start = this.at;
    for (let i = 0; i < this.count; i++) {
      const length = i === 0 ? this.#firstLength() : this.varint();
      if (!this.#takeBody(length)) return false;
      if (length > this.messageBytes) this.messageBytes = length;
    }
    this.bodyStart = start;
    return true;
  }

  /** A later release may add fields to a control frame. */
  #passLaterFields(): boolean {
    return this.at <= this.bodyEnd && this.#takeBody(this.bodyEnd - this.at);
  }

  #maxSymbolBytes(): number {
    return this.isWide ? MAX_WIDE_SYMBOL_BYTES : MAX_SYMBOL_BYTES;
  }

  #readSource(): boolean {
    this.isWide = this.kind === FrameKind.WideSource;
    this.kind = FrameKind.Source;
    // What repair protects starts at the length field, so that a rebuilt source tells its own end.
    this.bodyStart -= 2;
    this.number = this.u16();
    return this.at < this.bodyEnd && this.bodyEnd - this.bodyStart <= this.#maxSymbolBytes();
  }

  #readSymbol(): boolean {
    this.isWide = this.kind === FrameKind.WideRepair;
    this.kind = FrameKind.Repair;
    this.number = this.u16();
    this.count = this.u8();
    this.isPlain = this.isWide && (this.count & IS_PLAIN) !== 0;
    if (this.isPlain) this.count -= IS_PLAIN;
    if (this.count === 0 || this.count > (this.isWide ? MAX_WIDE_SYMBOL_SOURCES : MAX_SYMBOL_SOURCES)) return false;
    const length = this.bodyEnd - this.at;
    return length > 0 && length <= this.#maxSymbolBytes() && this.#takeBody(length);
  }

  /** Reads a body that is a whole number of items. */
  #takeItems(itemBytes: number): boolean {
    const bodyBytes = this.bodyEnd - this.at;
    this.count = Math.floor(bodyBytes / itemBytes);
    this.at = this.bodyEnd;
    return bodyBytes % itemBytes === 0;
  }

  #readControl(first: number): boolean {
    this.kind = CONTROL_KINDS + (first & CONTROL_TYPE_MASK);
    if (!this.#takeBody(this.u16())) return false;
    this.at = this.bodyStart;
    switch (this.kind) {
      case FrameKind.Source:
      case FrameKind.WideSource:
        return this.#readSource();
      case FrameKind.Repair:
      case FrameKind.WideRepair:
        return this.#readSymbol();
      case FrameKind.Rebuilt:
        return this.#takeItems(2);
      case FrameKind.Limits:
        this.messageBytes = Math.min(this.u32(), NO_LIMIT);
        this.windowBytes = Math.min(this.u32(), NO_LIMIT);
        return this.#passLaterFields();
      case FrameKind.Features:
        this.asksFeatures = (this.u8() & ASKS_FEATURES) !== 0;
        this.features = this.u8();
        return this.#passLaterFields();
      case FrameKind.Bases:
        return this.#takeItems(BASE_REPORT_BYTES);
      default:
        // Padding, or a type from a later release.
        this.at = this.bodyEnd;
        return true;
    }
  }
}
