import { RangeSet } from '../buffers/range-set.js';
import { readUint16 } from '../bytes/integers.js';
import type { Inbox } from '../channels/receive/inbox.js';
import { Verdict } from '../channels/receive/receive-lane.js';
import type { ReceivedDatagrams } from '../recovery/received-datagrams.js';
import { RepairDecoder } from '../repair/decoder.js';
import type { DatagramWriter } from '../wire/datagram-writer.js';
import { CONTROL_HEADER_BYTES, MAX_LATENESS, MAX_REBUILT_NOTICES, widen16 } from '../wire/format.js';
import { FrameReader } from '../wire/frame-reader.js';
import { Qos } from '../wire/qos.js';
import type { Context } from './context.js';

/** The decoder's memory is given back once the peer has sent no repair data for this long. */
const DECODER_IDLE_MS = 500;

/** A rebuilt source's length, and its number or sequence, before its frames. */
const SOURCE_PREFIX_BYTES = 4;

// No callback runs while a datagram is read, so all endpoints can share this.
const rebuiltFrame = new FrameReader();

/** The receiving side of repair: feeds the decoder, routes what it rebuilds, and tells the peer so. */
export class Rebuilder {
  #decoder: RepairDecoder | undefined = undefined;
  #usedAtMs = 0;
  /** The sequences of rebuilt datagrams that the peer has yet to be told of. */
  readonly #notices: number[] = [];
  /** Those of rebuilt datagrams with `Unreliable` messages, the one mode whose lanes would deliver a second copy. */
  #delivered: RangeSet | undefined = undefined;
  readonly #context: Context;
  readonly #received: ReceivedDatagrams;
  readonly #inbox: Inbox;

  constructor(context: Context, received: ReceivedDatagrams, inbox: Inbox) {
    this.#context = context;
    this.#received = received;
    this.#inbox = inbox;
  }

  /** The room to leave in the next datagram for `writeNotices`. */
  get noticeBytes(): number {
    return this.#notices.length === 0 ? 0 : CONTROL_HEADER_BYTES + 2 * this.#notices.length;
  }

  /** When `update` will give the decoder's memory back. */
  get idleAtMs(): number {
    return this.#decoder === undefined ? Infinity : this.#usedAtMs + DECODER_IDLE_MS;
  }

  /** Whether a datagram that comes late must have its source passed over. */
  hasDelivered(sequence: number): boolean {
    return this.#delivered !== undefined && this.#delivered.has(sequence);
  }

  /** Takes a source frame, or else the symbol of that index in its datagram. The verdict is on what that rebuilds. */
  add(frame: FrameReader, sequence: number, symbolIndex: number | undefined): Verdict {
    const { settings, clock } = this.#context;
    // A sender changes from narrow to wide frames once, so a narrow frame that comes later is only late.
    if (frame.isWide && this.#decoder?.isWide === false) this.release();
    const decoder = (this.#decoder ??= new RepairDecoder(settings.pool, frame.isWide, frame.number));
    if (decoder.isWide !== frame.isWide) return Verdict.Kept;
    this.#usedAtMs = clock.nowMs;
    if (symbolIndex === undefined) decoder.addSource(frame, sequence);
    else decoder.addSymbol(frame, sequence, symbolIndex);
    let verdict = Verdict.Kept;
    while (decoder.rebuilt.length > 0) {
      verdict = Math.max(verdict, this.#route(decoder, decoder.rebuilt.shift() as number, sequence));
    }
    return verdict;
  }

  /** Notices are not resent: without one, the peer only sends that data again. */
  writeNotices(writer: DatagramWriter): void {
    const count = Math.min(this.#notices.length, (writer.room - CONTROL_HEADER_BYTES) >> 1);
    if (count > 0) writer.rebuilt(this.#notices.splice(0, count));
  }

  update(nowMs: number): void {
    if (nowMs >= this.idleAtMs) this.release();
  }

  release(): void {
    this.#decoder?.release();
    this.#decoder = undefined;
  }

  /** `currentSequence` is that of the datagram being read. */
  #route({ sources, isWide }: RepairDecoder, source: number, currentSequence: number): Verdict {
    const start = sources.startOf(source) + SOURCE_PREFIX_BYTES;
    const end = sources.startOf(source) + sources.lengthOf(source);
    if (!rebuiltFrame.checkSource(sources.bytes, start, end, isWide)) return Verdict.Kept;
    const sequence = widen16(readUint16(sources.bytes, start - 2), currentSequence);
    if (isWide && !this.#isMissing(sequence, currentSequence)) return Verdict.Kept;
    this.#context.onRepaired(1, currentSequence);
    let verdict = Verdict.Kept;
    let hasUnreliable = false;
    for (rebuiltFrame.open(sources.bytes, start, end); rebuiltFrame.at < end;) {
      rebuiltFrame.next();
      hasUnreliable ||= rebuiltFrame.qos === Qos.Unreliable;
      verdict = Math.max(verdict, this.#inbox.receive(rebuiltFrame));
    }
    if (isWide) this.#record(sequence, verdict === Verdict.Kept, hasUnreliable);
    return verdict;
  }

  #record(sequence: number, isKept: boolean, hasUnreliable: boolean): void {
    const received = this.#received;
    // With no notice the datagram counts as lost, so whatever was not kept comes again.
    if (!isKept) return hasUnreliable ? received.withhold(sequence) : undefined;
    if (hasUnreliable) (this.#delivered ??= new RangeSet()).add(sequence, sequence + 1);
    this.#delivered?.dropBelow(received.newest - MAX_LATENESS);
    if (this.#notices.length < MAX_REBUILT_NOTICES) this.#notices.push(sequence);
    received.oweAck(this.#context.clock.nowMs);
  }

  /** A decoder that has been freed in between may rebuild what did arrive, or the same thing twice. */
  #isMissing(sequence: number, currentSequence: number): boolean {
    const received = this.#received;
    if (sequence === currentSequence || sequence > Math.max(currentSequence, received.newest)) return false;
    return !this.hasDelivered(sequence) && (sequence > received.newest || received.check(sequence) === undefined);
  }
}
