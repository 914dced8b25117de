import type { Load } from '../channels/send/lane-writer.js';
import { RUN_HEADER_BYTES } from '../channels/send/message-frames.js';
import { RepairEncoder } from '../recovery/repair-encoder.js';
import { NO_SOURCE, SentDatagram } from '../recovery/sent-datagram.js';
import { DatagramWriter } from '../wire/datagram-writer.js';
import { CONTROL_HEADER_BYTES, MAX_SYMBOL_BYTES, SOURCE_HEADER_BYTES } from '../wire/format.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';
import type { Gate } from './gate.js';

/** After this many datagrams in a row for streams alone, a backlog that is due goes first once. */
const MOST_PREFERRED_DATAGRAMS = 8;

/** The datagram's own header, checksum and a short acknowledgement; and a message's length. */
const DATAGRAM_OVERHEAD_BYTES = 16;
const LENGTH_BYTES = 3;

/** Fills one datagram at a time with frames: streams, then repair, then the backlog. */
export class FramePacker implements Load {
  readonly writer = new DatagramWriter();
  cargo = new SentDatagram();
  maxWholeBytes = 0;
  /** Where the datagram's repair source starts, if it has one. */
  sourceStart = 0;

  fill(datagram: SentDatagram, context: Context, flight: Flight, gate: Gate): void {
    const { writer } = this;
    const { outbox, clock, counters } = context;
    const { scheduler } = outbox;
    this.cargo = datagram;
    this.maxWholeBytes = Math.min(writer.room, flight.mtu - DATAGRAM_OVERHEAD_BYTES) - RUN_HEADER_BYTES - LENGTH_BYTES;
    const isBacklogDue = scheduler.hasBacklog && gate.backlogDueMs <= clock.nowMs;
    if (isBacklogDue && scheduler.streamsInRow >= MOST_PREFERRED_DATAGRAMS) scheduler.write(scheduler.backlog, this);
    if (gate.streamDueMs <= clock.nowMs) {
      const start = writer.at;
      if (scheduler.hasStreams && !this.writeSource(context, flight)) scheduler.write(scheduler.streams, this);
      const canRide = datagram.source !== NO_SOURCE;
      if (flight.encoder !== undefined && (canRide || !writer.hasFrames)) {
        counters.repairsSent += flight.encoder.write(writer, flight.sent.nextSequence, clock.nowMs, canRide);
      }
      datagram.streamBytes = writer.at - start;
    }
    if (isBacklogDue) scheduler.write(scheduler.backlog, this);
    const isPassedOver = isBacklogDue && 2 * datagram.streamBytes > writer.at;
    scheduler.streamsInRow = isPassedOver ? scheduler.streamsInRow + 1 : 0;
    if (flight.probesOwed > 0) this.serveAsProbe(context, flight);
  }

  /** While loss is being measured, writes the reliable streams as a source for repair. Returns whether it did. */
  private writeSource({ settings, outbox }: Context, flight: Flight): boolean {
    if (!settings.repair || flight.loss.share === 0 || flight.congestion.hasQueue || flight.sent.timeoutsInRow > 1)
      return false;
    const { writer } = this;
    const { scheduler } = outbox;
    const encoder = (flight.encoder ??= new RepairEncoder(settings.pool));
    // Resends stay outside: they would double the source, and with it every symbol that covers it.
    scheduler.writeReliableStreams(this, true);
    const { end } = writer;
    const start = writer.openSource();
    const mostBytes = Math.min(MAX_SYMBOL_BYTES, flight.baseMtu - DATAGRAM_OVERHEAD_BYTES - 2 * SOURCE_HEADER_BYTES);
    writer.end = Math.min(end, start + mostBytes);
    scheduler.writeReliableStreams(this, false);
    writer.end = end;
    if (!writer.closeSource(start, encoder.nextSource)) return false;
    this.cargo.source = encoder.nextSource;
    this.sourceStart = start + 1;
    return true;
  }

  /** With nothing to resend after a timeout, an empty frame draws the acknowledgement that settles the rest. */
  private serveAsProbe({ outbox }: Context, flight: Flight): void {
    if (this.writer.hasFrames) return void flight.probesOwed--;
    const isUnsettled = flight.sent.bytesInFlight > 0 || outbox.hasDoubts;
    if (isUnsettled && !flight.sent.isUnanswered) this.writer.padding(CONTROL_HEADER_BYTES);
    flight.probesOwed = 0;
  }
}
