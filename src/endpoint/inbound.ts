import { Inbox } from '../channels/receive/inbox.js';
import { Verdict } from '../channels/receive/receive-lane.js';
import { ReceivedDatagrams } from '../recovery/received-datagrams.js';
import { CONTROL_KINDS, FrameKind, widen24 } from '../wire/format.js';
import { FrameReader } from '../wire/frame-reader.js';
import { HeaderReader } from '../wire/header-reader.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';
import { Rebuilder } from './rebuilder.js';
import type { Rejections } from './types.js';

// No callback runs while a datagram is read, so all endpoints can share these.
const header = new HeaderReader();
const frame = new FrameReader();

/** A datagram's way in: check, parse, acknowledge, route. */
export class Inbound {
  readonly received = new ReceivedDatagrams();
  readonly inbox: Inbox;
  /** From the first repair frame on. */
  rebuilder: Rebuilder | undefined = undefined;
  /** Whether the peer has to be told our limits, as we could not keep its data. */
  owesLimits = false;
  /** An older datagram's acknowledgement says nothing new, and its 16-bit sequences might have wrapped since. */
  #newestWithAck = -1;
  #hasGapSinceAck = false;
  /** A datagram that was dropped for an impossible acknowledgement did arrive, and so leaves no gap. */
  #lastInvalid = -1;
  /** Whether the datagram being read asks for an acknowledgement. */
  #asksAck = false;
  readonly #context: Context;
  readonly #flight: Flight;

  constructor(context: Context, flight: Flight) {
    this.#context = context;
    this.#flight = flight;
    this.inbox = new Inbox(context.settings, context.callbacks);
  }

  /** When `update` next has memory to free. */
  get nextTimerMs(): number {
    return Math.min(this.inbox.memory.nextSweepMs ?? Infinity, this.rebuilder?.idleAtMs ?? Infinity);
  }

  read(bytes: Uint8Array, sinceUpdateMs: number | undefined): void {
    const rejection = this.#process(bytes, sinceUpdateMs);
    if (rejection !== undefined) this.#context.counters.reject(rejection);
    header.close();
    frame.close();
  }

  update(nowMs: number): void {
    this.received.onUpdate(nowMs);
    this.inbox.memory.sweep(nowMs);
    this.rebuilder?.update(nowMs);
  }

  release(): void {
    this.inbox.reset();
    this.rebuilder?.release();
  }

  #process(bytes: Uint8Array, sinceUpdateMs: number | undefined): keyof Rejections | undefined {
    const { settings, clock, counters } = this.#context;
    const fault = header.read(bytes, settings.checksumSeed);
    if (fault !== undefined) return fault;
    if (header.hasFrames && !frame.checkDatagram(bytes, header.at, header.end)) return 'malformed';
    const sequence = widen24(header.sequence, this.received.newest);
    const repeat = this.received.check(sequence);
    if (repeat !== undefined) return repeat;

    const isTimed = sinceUpdateMs !== undefined;
    const arrivedMs = clock.nowMs + (sinceUpdateMs ?? 0);
    const hasNewAck = header.ackRangeCount > 0 && sequence > this.#newestWithAck;
    const expected = Math.max(this.received.newest, this.#lastInvalid) + 1;
    if (hasNewAck && !this.#flight.sent.isPossible(header)) {
      if (sequence === expected) this.#lastInvalid = sequence;
      return 'invalidAck';
    }
    this.#hasGapSinceAck ||= sequence > expected;
    if (hasNewAck) {
      this.#newestWithAck = sequence;
      this.#flight.sent.acknowledge(header, arrivedMs, isTimed, this.#hasGapSinceAck);
      this.#hasGapSinceAck = false;
      this.#context.outbox.checkDrain();
    }
    counters.datagramsReceived++;
    this.#flight.sent.onHeard(clock.nowMs - counters.heardAtMs);
    counters.heardAtMs = Math.round(arrivedMs);
    counters.bytesReceived += bytes.length + settings.envelopeBytes;

    this.#asksAck = false;
    const verdict = header.hasFrames ? this.#route(bytes, sequence) : Verdict.Kept;
    if (verdict === Verdict.Kept)
      this.received.accept(sequence, this.#asksAck ? bytes.length : 0, Math.round(arrivedMs), isTimed);
    else this.received.withhold(sequence);
    if (verdict < Verdict.NoMemory) return undefined;
    this.owesLimits = true;
    return verdict === Verdict.NoMemory ? 'memory' : verdict === Verdict.Oversize ? 'oversize' : 'malformed';
  }

  #route(bytes: Uint8Array, sequence: number): Verdict {
    if (!this.inbox.memory.admitDatagram(bytes.length)) return Verdict.NoMemory;
    let verdict = Verdict.Kept;
    let symbols = 0;
    let deliveredEnd = 0;
    for (frame.rewind(header.at); ; frame.next()) {
      this.#asksAck ||= frame.asksAck;
      if (frame.kind < CONTROL_KINDS) {
        if (frame.copyCount > 0) this.#context.onRepaired(this.inbox.countSaved(frame), sequence);
        if (frame.at > deliveredEnd) verdict = Math.max(verdict, this.inbox.receive(frame));
      } else if (frame.kind === FrameKind.Limits) this.#takeLimits();
      else if (frame.kind === FrameKind.Features)
        this.#context.useFeatures().onFrame(frame.features, frame.asksFeatures);
      else if (frame.kind === FrameKind.Bases) this.#takeBaseReports();
      else if (frame.kind === FrameKind.Rebuilt) this.#takeNotices(sequence);
      else if (frame.kind === FrameKind.Source) deliveredEnd = this.#repair(sequence, undefined);
      else if (frame.kind === FrameKind.Repair) this.#repair(sequence, symbols++);
      if (frame.isLast) return verdict;
    }
  }

  #takeBaseReports(): void {
    for (let index = 0; index < frame.count; index++) {
      frame.readReport(index);
      this.#context.outbox.onBaseReport(frame.channel, frame.qos, frame.number, frame.isMissed);
    }
  }

  #takeLimits(): void {
    this.#context.outbox.onPeerLimits(frame.messageBytes, frame.windowBytes);
    this.#flight.onPeerFull();
  }

  #takeNotices(sequence: number): void {
    // As in an acknowledgement, an older datagram's 16-bit sequences might have wrapped since.
    if (sequence < this.#newestWithAck) return;
    for (let index = 0; index < frame.count; index++) this.#flight.sent.onRebuilt(frame.readNotice(index));
    this.#context.outbox.checkDrain();
  }

  /** Passes a source or a symbol on, and returns up to where the datagram's frames have been delivered already. */
  #repair(sequence: number, symbolIndex: number | undefined): number {
    const rebuilder = (this.rebuilder ??= new Rebuilder(this.#context, this.received, this.inbox));
    if (rebuilder.add(frame, sequence, symbolIndex) >= Verdict.NoMemory) this.owesLimits = true;
    return symbolIndex === undefined && rebuilder.hasDelivered(sequence) ? frame.bodyEnd : 0;
  }
}
