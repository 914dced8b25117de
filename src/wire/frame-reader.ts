import { Cursor } from './cursor.js';
import {
  ASKS_FEATURES,
  CONTROL_KINDS,
  CONTROL_MODE,
  CONTROL_TYPE_MASK,
  FORM_MASK,
  FrameKind,
  HAS_CHANNEL,
  LAST_FRAME,
  MAX_DATAGRAM_MESSAGES,
  MAX_DATAGRAM_SYMBOLS,
  MAX_SYMBOL_BYTES,
  MAX_SYMBOL_SOURCES,
  MODE_SHIFT,
  NO_LIMIT,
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
  /** Messages in the frame, or sources in the symbol. */
  count = 0;
  /** The length of the longest message; in a limits frame, of the longest that the peer takes. */
  messageBytes = 0;
  earlyBytes = 0;
  /** What the peer can read, and whether it asks the same of us. */
  features = 0;
  asksFeatures = false;
  fragmentOffset = 0;
  bodyStart = 0;
  bodyEnd = 0;
  private frameStart = 0;

  /** Whether a datagram's frames are well formed and end exactly at `end`, which any cut would break. */
  checkDatagram(bytes: Uint8Array, start: number, end: number): boolean {
    this.open(bytes, start, end);
    let messages = 0;
    let symbols = 0;
    let sourceEnd = -1;
    do {
      const inSource = this.at < sourceEnd;
      if (!this.next()) return false;
      if (inSource && (!this.isProtectable || this.at > sourceEnd)) return false;
      if (this.kind < CONTROL_KINDS) messages += this.count;
      else if (this.kind === FrameKind.Repair) symbols++;
      else if (this.kind === FrameKind.Source) {
        if (sourceEnd >= 0) return false;
        sourceEnd = this.bodyEnd;
      }
    } while (!this.isLast);
    return this.at === end && messages <= MAX_DATAGRAM_MESSAGES && symbols <= MAX_DATAGRAM_SYMBOLS;
  }

  /** After `checkDatagram`, goes back to the first frame. Most datagrams have just one, which is still described. */
  rewind(start: number): void {
    if (this.frameStart === start) return;
    this.at = start;
    this.next();
  }

  /** Whether the frames of a rebuilt source are well formed. */
  checkSource(bytes: Uint8Array, start: number, end: number): boolean {
    this.open(bytes, start, end);
    let messages = 0;
    while (this.at < end) {
      if (!this.next() || !this.isProtectable) return false;
      messages += this.count;
    }
    return messages <= MAX_DATAGRAM_MESSAGES;
  }

  /** Reads one frame and returns whether it is well formed. A source frame is entered, not passed over. */
  next(): boolean {
    this.frameStart = this.at;
    const first = this.u8();
    const mode = (first >> MODE_SHIFT) & CONTROL_MODE;
    this.isLast = (first & LAST_FRAME) !== 0;
    const valid = mode === CONTROL_MODE ? this.readControl(first) : this.readMessages(first, mode);
    return valid && this.at <= this.end;
  }

  /** Whether the frame only answers the peer's, and so asks for no acknowledgement. */
  get isAnswer(): boolean {
    return this.kind === FrameKind.Features && !this.asksFeatures;
  }

  private get isProtectable(): boolean {
    return this.kind < CONTROL_KINDS && isReliable(this.qos);
  }

  private readMessages(first: number, qos: Qos): boolean {
    this.kind = first & FORM_MASK;
    this.qos = qos;
    this.wantsReceipt = (first & WANTS_RECEIPT) !== 0;
    this.channel = first & HAS_CHANNEL ? this.u8() : 0;
    this.number = this.u24();
    if (qos > Qos.ReliableSequenced) return false;
    if (this.kind === FrameKind.Fragment) {
      this.count = 1;
      this.messageBytes = this.varint();
      this.fragmentOffset = this.varint();
      const length = this.varint();
      return length > 0 && this.fragmentOffset + length <= this.messageBytes && this.takeBody(length);
    }
    this.count = this.u8();
    this.messageBytes = 0;
    if (this.count === 0) return false;
    if (this.kind === FrameKind.Skip) return isReliable(qos);
    if (this.kind === FrameKind.VariedMessages) return this.takeVariedBody();
    this.messageBytes = this.varint();
    return this.takeBody(this.count * this.messageBytes);
  }

  private takeBody(length: number): boolean {
    if (length > this.end - this.at) return false;
    this.bodyStart = this.at;
    this.bodyEnd = this.at += length;
    return true;
  }

  private takeVariedBody(): boolean {
    const start = this.at;
    for (let i = 0; i < this.count; i++) {
      const length = this.varint();
      if (!this.takeBody(length)) return false;
      if (length > this.messageBytes) this.messageBytes = length;
    }
    this.bodyStart = start;
    return true;
  }

  /** A later release may add fields to a control frame. */
  private passLaterFields(): boolean {
    return this.at <= this.bodyEnd && this.takeBody(this.bodyEnd - this.at);
  }

  private readControl(first: number): boolean {
    this.kind = CONTROL_KINDS + (first & CONTROL_TYPE_MASK);
    if (!this.takeBody(this.u16())) return false;
    this.at = this.bodyStart;
    switch (this.kind) {
      case FrameKind.Source:
        // What repair protects starts at the length field, so that a rebuilt source tells its own end.
        this.bodyStart -= 2;
        this.number = this.u16();
        return this.at < this.bodyEnd && this.bodyEnd - this.bodyStart <= MAX_SYMBOL_BYTES;
      case FrameKind.Repair: {
        this.number = this.u16();
        this.count = this.u8();
        const length = this.bodyEnd - this.at;
        const inBounds = length > 0 && length <= MAX_SYMBOL_BYTES && this.count <= MAX_SYMBOL_SOURCES;
        return inBounds && this.count > 0 && this.takeBody(length);
      }
      case FrameKind.Limits:
        this.messageBytes = Math.min(this.u32(), NO_LIMIT);
        this.earlyBytes = Math.min(this.u32(), NO_LIMIT);
        return this.passLaterFields();
      case FrameKind.Features:
        this.asksFeatures = (this.u8() & ASKS_FEATURES) !== 0;
        this.features = this.u8();
        return this.passLaterFields();
      default:
        // Padding, or a type from a later release.
        this.at = this.bodyEnd;
        return true;
    }
  }
}
