import type { Load } from '../channels/send/lane-writer.js';
import { RUN_HEADER_BYTES } from '../channels/send/message-frames.js';
import { RepairEncoder } from '../recovery/repair-encoder.js';
import { NO_SOURCE, SentDatagram } from '../recovery/sent-datagram.js';
import { DatagramWriter } from '../wire/datagram-writer.js';
import { CONTROL_HEADER_BYTES, MAX_SYMBOL_BYTES, SOURCE_HEADER_BYTES } from '../wire/format.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';

/** After this many datagrams in a row for sparse lanes alone, the others go first once. */
const MOST_PREFERRED_DATAGRAMS = 8;

/** The datagram's own header, checksum and a short acknowledgement; and a message's length. */
const DATAGRAM_OVERHEAD_BYTES = 16;
const LENGTH_BYTES = 3;

export interface Pacing {
  readonly isBacklogDue: boolean;
}

/** Fills one datagram at a time with frames: sparse lanes, then repair, then the backlog. */
export class FramePacker implements Load {
  readonly writer = new DatagramWriter();
  cargo = new SentDatagram();
  maxWholeBytes = 0;
  /** Where the datagram's repair source starts, if it has one. */
  sourceStart = 0;

  fill(datagram: SentDatagram, context: Context, flight: Flight, pacing: Pacing): void {
    const { writer } = this;
    const { outbox, clock, counters } = context;
    const { scheduler } = outbox;
    const { sparseReliable, sparseUnreliable, backlogged } = scheduler;
    this.cargo = datagram;
    this.maxWholeBytes = Math.min(writer.room, flight.mtu - DATAGRAM_OVERHEAD_BYTES) - RUN_HEADER_BYTES - LENGTH_BYTES;
    let servedOthers = false;
    if (scheduler.preferredInRow >= MOST_PREFERRED_DATAGRAMS) {
      servedOthers = scheduler.write(backlogged, this);
      servedOthers = scheduler.write(sparseUnreliable, this) || servedOthers;
    }
    const start = writer.at;
    if (sparseReliable.first !== undefined && !this.writeSource(context, flight)) scheduler.write(sparseReliable, this);
    const canRide = datagram.source !== NO_SOURCE;
    if (sparseUnreliable.first !== undefined && scheduler.write(sparseUnreliable, this)) {
      servedOthers ||= !scheduler.hasBacklog;
    }
    if (writer.at > start) flight.congestion.sparseAtMs = clock.nowMs;
    if (flight.encoder !== undefined && (canRide || !writer.hasFrames)) {
      counters.repairsSent += flight.encoder.write(writer, flight.sent.nextSequence, clock.nowMs, canRide);
    }
    if (scheduler.hasBacklog && pacing.isBacklogDue && scheduler.write(backlogged, this)) {
      servedOthers ||= sparseUnreliable.first === undefined;
    }
    const othersWait = scheduler.hasBacklog || sparseUnreliable.first !== undefined;
    scheduler.preferredInRow = othersWait && !servedOthers && scheduler.hasSparse ? scheduler.preferredInRow + 1 : 0;
    if (flight.probesOwed > 0) this.serveAsProbe(context, flight);
  }

  /** While loss is being measured, writes the sparse reliable lanes as a source for repair. Returns whether it did. */
  private writeSource({ settings, outbox }: Context, flight: Flight): boolean {
    if (!settings.repair || flight.loss.share === 0) return false;
    const { writer } = this;
    const { scheduler } = outbox;
    const encoder = (flight.encoder ??= new RepairEncoder(settings.pool));
    // Resends stay outside: they would double the source, and with it every symbol that covers it.
    scheduler.writeSparseResends(this);
    const { end } = writer;
    const start = writer.openSource();
    const mostBytes = Math.min(MAX_SYMBOL_BYTES, flight.baseMtu - DATAGRAM_OVERHEAD_BYTES - 2 * SOURCE_HEADER_BYTES);
    writer.end = Math.min(end, start + mostBytes);
    scheduler.write(scheduler.sparseReliable, this);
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
    if (isUnsettled && !flight.sent.isDark) this.writer.padding(CONTROL_HEADER_BYTES);
    flight.probesOwed = 0;
  }
}
