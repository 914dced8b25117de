import type { Load } from '../channels/send/lane-writer.js';
import { RUN_HEADER_BYTES } from '../channels/send/message-frames.js';
import type { Scheduler } from '../channels/send/scheduler.js';
import type { LaneSpan } from '../channels/send/send-lane.js';
import { NO_SOURCE, SentDatagram } from '../recovery/sent-datagram.js';
import { Copies } from '../repair/copies.js';
import type { RepairEncoder } from '../repair/encoder.js';
import { copyCount, isSmall, isWorthOwnDatagram, riskyBytes } from '../repair/policy.js';
import { DatagramWriter } from '../wire/datagram-writer.js';
import { CONTROL_HEADER_BYTES, MAX_SYMBOL_BYTES, MAX_WIDE_SYMBOL_BYTES, SOURCE_HEADER_BYTES } from '../wire/format.js';
import { isExactlyOnce, Qos } from '../wire/qos.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';
import type { Pacer } from './pacer.js';

/** After this many datagrams in a row of real-time data alone, bulk data that is due goes first once. */
const MOST_PREFERRED_DATAGRAMS = 8;

/** The datagram's own header, checksum and a short acknowledgement; and a message's length. */
const DATAGRAM_OVERHEAD_BYTES = 16;
const LENGTH_BYTES = 3;

/** The longest source whose symbol fits a datagram. */
function sourceRoomIn(mtu: number): number {
  return mtu - DATAGRAM_OVERHEAD_BYTES - SOURCE_HEADER_BYTES;
}

/** Fills one datagram at a time with frames: copies, real-time data, symbols, and then bulk data. */
export class FramePacker implements Load {
  readonly writer = new DatagramWriter();
  cargo = new SentDatagram();
  maxWholeBytes = 0;
  cutsEvenly = false;
  endsWithMessage = false;
  riskyBytes = 0;
  hasCut = false;
  wholeReliableBytes = 0;
  hasBulk = false;
  /** Whether the datagram asks for an acknowledgement, and so has its fate followed. */
  isTracked = false;
  #sourceStart = 0;
  #isSourcePerishable = false;
  #isSourceBulk = false;
  /** What `#openSource` has narrowed. */
  #outerEnd = 0;
  #outerWholeBytes = 0;

  fill(datagram: SentDatagram, context: Context, flight: Flight, pacer: Pacer): void {
    const { writer } = this;
    const { outbox, clock, sharedCap } = context;
    const { scheduler } = outbox;
    this.cargo = datagram;
    this.isTracked = this.hasBulk = false;
    this.maxWholeBytes = Math.min(writer.room, flight.mtu - DATAGRAM_OVERHEAD_BYTES) - RUN_HEADER_BYTES - LENGTH_BYTES;
    flight.encoder?.fitTo(sourceRoomIn(flight.mtu));
    const isBulkDue = scheduler.hasBulk && pacer.bulkDueMs <= clock.nowMs && sharedCap?.admits(true) !== false;
    const wantsRealtime = scheduler.hasRealtime;
    if (isBulkDue && scheduler.realtimeInRow >= MOST_PREFERRED_DATAGRAMS) this.#writeBulk(scheduler, flight);
    if (flight.hasRealtimeWork && pacer.realtimeDueMs <= clock.nowMs && sharedCap?.admits(false) !== false) {
      const start = writer.at;
      this.#writeRealtime(context, flight);
      datagram.realtimeBytes = writer.at - start;
    }
    if (isBulkDue) this.#writeBulk(scheduler, flight);
    const isPassedOver = isBulkDue && wantsRealtime && 2 * datagram.realtimeBytes > writer.at;
    scheduler.realtimeInRow = isPassedOver ? scheduler.realtimeInRow + 1 : 0;
    this.isTracked ||= datagram.spans !== undefined;
    if (flight.probesOwed > 0) this.#serveAsProbe(context, flight);
  }

  /** Gives the encoder the source of the finished datagram. Only now, as the flag of the last frame is part of it. */
  finishSource({ clock }: Context, flight: Flight): void {
    const { encoder, sent } = flight;
    if (this.cargo.source !== NO_SOURCE) {
      const { bytes } = this.writer;
      const start = this.#sourceStart + 1;
      encoder?.add(
        bytes,
        start,
        sent.nextSequence,
        this.#isSourcePerishable,
        this.#isSourceBulk,
        flight.loss,
        clock.nowMs,
      );
    }
    flight.endBurstIfDone();
  }

  #writeRealtime(context: Context, flight: Flight): void {
    const { writer, cargo } = this;
    const { outbox, counters, clock } = context;
    const { scheduler } = outbox;
    const earlierSpans = cargo.spans;
    const hasData = scheduler.hasRealtime;
    this.wholeReliableBytes = 0;
    // A block's symbols must leave before later sources push it out of the peer's window.
    if (!flight.encoder?.isDueNow) {
      flight.copies?.write(this, clock.nowMs);
      if (cargo.spans !== earlierSpans) {
        scheduler.reviewRealtime();
        if (flight.loss.share > 0) counters.repairsSent++;
      }
      if (scheduler.hasRealtime) this.#writeMessages(scheduler, flight);
      if (hasData) flight.copies?.cadence.onSent(clock.nowMs);
      if (this.wholeReliableBytes > 0 && context.settings.repair) this.#oweCopies(earlierSpans, flight, clock.nowMs);
    }
    const { encoder } = flight;
    const canRide = cargo.source !== NO_SOURCE;
    if (encoder === undefined || (!canRide && writer.hasFrames)) return;
    const count = encoder.write(writer, flight.sent.nextSequence, clock.nowMs, canRide);
    counters.repairsSent += count;
    // The first release acknowledges a symbol, and takes the wait for that as a measure of the round trip.
    this.isTracked = count > 0 && !encoder.isWide;
  }

  /** Writes the real-time lanes. What needs symbols, and can have them, becomes the datagram's source. */
  #writeMessages(scheduler: Scheduler, flight: Flight): void {
    const { writer, cargo } = this;
    const encoder = cargo.source === NO_SOURCE ? flight.encoderFor(false) : undefined;
    this.riskyBytes = encoder?.isWide ? Infinity : riskyBytes(flight.loss, flight.mtu);
    // Resends stay outside: they would double the source, and with it every symbol that covers it.
    if (encoder !== undefined) scheduler.writeReliableRealtime(this, true);
    if (encoder === undefined || !this.#openSource(encoder, flight)) return scheduler.writeRealtime(this);
    const earlierSpans = cargo.spans;
    scheduler.writeReliableRealtime(this, false);
    const [reliableEnd, reliableSpans] = [writer.at, cargo.spans];
    if (encoder.isWide) scheduler.writeRealtime(this);
    // A message that fits one datagram needs no symbol if it is copied, or if the next will soon replace it.
    if (this.hasCut) this.#closeSource(encoder, writer.at, cargo.spans, earlierSpans, false);
    else if (isSmall(this.wholeReliableBytes, writer.at) && this.wholeReliableBytes > 0) this.#dropSource();
    else if (hasSpan(reliableSpans, earlierSpans, isExactlyOnce)) {
      this.#closeSource(encoder, reliableEnd, reliableSpans, earlierSpans, false);
    } else this.#dropSource();
    if (cargo.source === NO_SOURCE || !encoder.isWide) scheduler.writeRealtime(this);
  }

  /** Bulk data gets symbols only where a newer message would make a resend useless. */
  #writeBulk(scheduler: Scheduler, flight: Flight): void {
    const { writer, cargo } = this;
    const start = writer.at;
    const lane = scheduler.nextBulk();
    const needsSymbols = lane !== undefined && !isExactlyOnce(lane.qos) && cargo.source === NO_SOURCE;
    const encoder = needsSymbols ? flight.encoderFor(true) : undefined;
    this.riskyBytes = 0;
    if (lane === undefined || encoder === undefined || !(encoder.isWide || lane.isReliable)) {
      if (cargo.source === NO_SOURCE || !this.#isSourceBulk) scheduler.writeBulk(this);
    } else if (encoder.isDueNow ? !writer.hasFrames : false) scheduler.writeBulk(this);
    else if (!encoder.isDueNow && this.#openSource(encoder, flight)) {
      const earlierSpans = cargo.spans;
      this.endsWithMessage = true;
      scheduler.serve(lane, this, false);
      this.endsWithMessage = false;
      if (this.hasCut) this.#closeSource(encoder, writer.at, cargo.spans, earlierSpans, true);
      else this.#dropSource();
    }
    this.hasBulk ||= writer.at > start;
  }

  /** Returns false if too little room is left for one. */
  #openSource({ isWide }: RepairEncoder, { mtu }: Flight): boolean {
    const { writer, maxWholeBytes } = this;
    if (writer.room < maxWholeBytes / 2) return false;
    const sourceBytes = Math.min(isWide ? MAX_WIDE_SYMBOL_BYTES : MAX_SYMBOL_BYTES, sourceRoomIn(mtu));
    this.#outerEnd = writer.end;
    this.#outerWholeBytes = maxWholeBytes;
    this.#sourceStart = writer.openSource();
    writer.end = Math.min(writer.end, this.#sourceStart + sourceBytes);
    this.maxWholeBytes = Math.min(maxWholeBytes, sourceBytes - RUN_HEADER_BYTES - LENGTH_BYTES) - SOURCE_HEADER_BYTES;
    this.cutsEvenly = true;
    this.hasCut = false;
    return true;
  }

  /** The source ends at the byte `end`, and holds the spans from `first` up to `after`. */
  #closeSource(
    { isWide, nextSource }: RepairEncoder,
    end: number,
    first: LaneSpan | undefined,
    after: LaneSpan | undefined,
    isBulk: boolean,
  ): void {
    this.#leaveSource();
    this.#isSourceBulk = isBulk;
    this.#isSourcePerishable = this.hasCut && (isBulk || hasSpan(first, after, (qos) => qos < Qos.ReliableUnordered));
    this.writer.closeSource(this.#sourceStart, end, nextSource, isWide);
    this.cargo.markSource(nextSource, first, after, isWide && this.hasCut);
  }

  #dropSource(): void {
    this.#leaveSource();
    this.writer.dropSourceHeader(this.#sourceStart);
  }

  #leaveSource(): void {
    this.cutsEvenly = false;
    this.maxWholeBytes = this.#outerWholeBytes;
    this.writer.end = this.#outerEnd;
  }

  /** Small messages get copies. So does a larger sequenced one under loss, once it is plain that no newer one follows. */
  #oweCopies(earlierSpans: LaneSpan | undefined, flight: Flight, nowMs: number): void {
    const { writer, cargo, wholeReliableBytes } = this;
    const { loss } = flight;
    const areSmall = isSmall(wholeReliableBytes, writer.at);
    if (!areSmall && loss.share === 0) return;
    for (let span = cargo.spans; span !== earlierSpans && span !== undefined; span = span.next) {
      if (!span.isWholeOriginal || !(areSmall || span.lane.qos === Qos.ReliableSequenced)) continue;
      const copies = (flight.copies ??= new Copies());
      if (!areSmall) copies.add(span, 1, copies.cadence.waitMs, nowMs);
      else copies.add(span, copyCount(loss), isWorthOwnDatagram(loss, wholeReliableBytes, writer.at) ? 0 : 1, nowMs);
    }
  }

  /** With nothing to resend after a timeout, an empty frame draws the acknowledgement that settles the rest. */
  #serveAsProbe({ outbox }: Context, flight: Flight): void {
    if (this.isTracked) return void flight.probesOwed--;
    if (this.writer.hasFrames) return;
    const isUnsettled = flight.sent.bytesInFlight > 0 || outbox.hasDoubts;
    this.isTracked = isUnsettled && !flight.sent.isUnanswered;
    if (this.isTracked) this.writer.padding(CONTROL_HEADER_BYTES);
    flight.probesOwed = 0;
  }
}

function hasSpan(first: LaneSpan | undefined, after: LaneSpan | undefined, isMode: (qos: Qos) => boolean): boolean {
  for (let span = first; span !== after && span !== undefined; span = span.next) if (isMode(span.lane.qos)) return true;
  return false;
}
