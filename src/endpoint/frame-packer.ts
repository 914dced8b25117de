import type { Load } from '../channels/send/lane-writer.js';
import { RUN_HEADER_BYTES } from '../channels/send/message-frames.js';
import { NO_SOURCE, SentDatagram } from '../recovery/sent-datagram.js';
import type { RepairEncoder } from '../repair/encoder.js';
import { DatagramWriter } from '../wire/datagram-writer.js';
import { CONTROL_HEADER_BYTES, MAX_SYMBOL_BYTES, MAX_WIDE_SYMBOL_BYTES, SOURCE_HEADER_BYTES } from '../wire/format.js';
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

/** Fills one datagram at a time with frames: real-time data, then repair, then bulk data. */
export class FramePacker implements Load {
  readonly writer = new DatagramWriter();
  cargo = new SentDatagram();
  maxWholeBytes = 0;
  cutsEvenly = false;
  hasCut = false;
  /** Whether the datagram asks for an acknowledgement, and so has its fate followed. */
  isTracked = false;
  #sourceStart = 0;
  #isSourcePerishable = false;

  fill(datagram: SentDatagram, context: Context, flight: Flight, pacer: Pacer): void {
    const { writer } = this;
    const { outbox, clock, sharedCap } = context;
    const { scheduler } = outbox;
    this.cargo = datagram;
    this.isTracked = false;
    this.#allowWhole(flight.mtu - DATAGRAM_OVERHEAD_BYTES);
    const isBulkDue = scheduler.hasBulk && pacer.bulkDueMs <= clock.nowMs && sharedCap?.admits(true) !== false;
    if (isBulkDue && scheduler.realtimeInRow >= MOST_PREFERRED_DATAGRAMS) scheduler.writeBulk(this);
    if (flight.hasRealtimeWork && pacer.realtimeDueMs <= clock.nowMs && sharedCap?.admits(false) !== false) {
      const start = writer.at;
      this.#writeRealtime(context, flight);
      datagram.realtimeBytes = writer.at - start;
    }
    if (isBulkDue) scheduler.writeBulk(this);
    const isPassedOver = isBulkDue && 2 * datagram.realtimeBytes > writer.at;
    scheduler.realtimeInRow = isPassedOver ? scheduler.realtimeInRow + 1 : 0;
    this.isTracked ||= datagram.spans !== undefined;
    if (flight.probesOwed > 0) this.#serveAsProbe(context, flight);
  }

  /** Gives the encoder the source of the finished datagram. Only now, as the flag of the last frame is part of it. */
  finishSource({ outbox, clock }: Context, flight: Flight): void {
    if (flight.encoder === undefined) return;
    const { encoder, sent, loss } = flight;
    const { bytes } = this.writer;
    if (this.cargo.source !== NO_SOURCE) {
      encoder.add(bytes, this.#sourceStart + 1, sent.nextSequence, this.#isSourcePerishable, loss, clock.nowMs);
    }
    if (!outbox.scheduler.hasRealtime) encoder.endBurst(loss);
  }

  /** Messages that fit a frame of `frameBytes` are not cut. */
  #allowWhole(frameBytes: number): void {
    this.maxWholeBytes = Math.min(this.writer.room, frameBytes) - RUN_HEADER_BYTES - LENGTH_BYTES;
  }

  #writeRealtime(context: Context, flight: Flight): void {
    const { writer, cargo } = this;
    const { outbox, counters, clock } = context;
    const { scheduler } = outbox;
    flight.encoder?.fitTo(sourceRoomIn(flight.mtu));
    // A block's symbols must leave before later sources push it out of the peer's window.
    if (scheduler.hasRealtime && !flight.encoder?.isDueNow) {
      const encoder = flight.encoderIfAllowed;
      if (encoder !== undefined) this.#writeSource(context, flight, encoder);
      if (cargo.source === NO_SOURCE || !encoder?.isWide) scheduler.writeRealtime(this);
    }
    const { encoder } = flight;
    const canRide = cargo.source !== NO_SOURCE;
    if (encoder === undefined || (!canRide && writer.hasFrames)) return;
    const count = encoder.write(writer, flight.sent.nextSequence, clock.nowMs, canRide);
    counters.repairsSent += count;
    // The first release acknowledges a symbol, and takes the wait for that as a measure of the round trip.
    this.isTracked = count > 0 && !encoder.isWide;
  }

  /** Writes the real-time data that the peer can rebuild as a source for repair. */
  #writeSource({ outbox }: Context, flight: Flight, { isWide, nextSource }: RepairEncoder): void {
    const { writer, cargo, maxWholeBytes } = this;
    const { scheduler } = outbox;
    // Resends stay outside: they would double the source, and with it every symbol that covers it.
    scheduler.writeReliableRealtime(this, true);
    if (writer.room < maxWholeBytes / 2) return;
    const { end } = writer;
    const earlierSpans = cargo.spans;
    const sourceBytes = Math.min(isWide ? MAX_WIDE_SYMBOL_BYTES : MAX_SYMBOL_BYTES, sourceRoomIn(flight.mtu));
    const start = (this.#sourceStart = writer.openSource());
    writer.end = Math.min(end, start + sourceBytes);
    this.maxWholeBytes = Math.min(maxWholeBytes, sourceBytes - RUN_HEADER_BYTES - LENGTH_BYTES) - SOURCE_HEADER_BYTES;
    this.cutsEvenly = true;
    this.hasCut = false;
    if (isWide) scheduler.writeRealtime(this);
    else scheduler.writeReliableRealtime(this, false);
    this.cutsEvenly = false;
    this.maxWholeBytes = maxWholeBytes;
    writer.end = end;
    this.#isSourcePerishable = false;
    let hasReliable = false;
    for (let span = cargo.spans; span !== earlierSpans && span !== undefined; span = span.next) {
      if (span.lane.isReliable) hasReliable = true;
      else if (this.hasCut) this.#isSourcePerishable = true;
    }
    // An unreliable message that fits one datagram is replaced by the next as soon as a symbol could mend it.
    if (!hasReliable && !this.hasCut) return writer.dropSourceHeader(start);
    writer.closeSource(start, nextSource, isWide);
    cargo.markSource(nextSource, earlierSpans, isWide && this.hasCut);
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
