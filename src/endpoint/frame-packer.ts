import { WHOLE_HEADER_BYTES } from '../channels/send/frames/message-frames.js';
import type { Scheduler } from '../channels/send/scheduling/scheduler.js';
import type { SentDatagram } from '../recovery/sent-datagram.js';
import { Protector } from '../repair/protector.js';
import { sourceRoomIn } from '../repair/source-builder.js';
import { CONTROL_HEADER_BYTES, DATAGRAM_OVERHEAD_BYTES } from '../wire/format.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';
import type { Pacer } from './pacer.js';

/** Fills one datagram at a time with frames: copies, real-time data, symbols, and then bulk data. */
export class FramePacker {
  readonly #protector = new Protector();
  readonly writer = this.#protector.draft.writer;
  hasBulk = false;

  /** Returns whether the datagram asks for an acknowledgement, and so has its fate followed. */
  fill(datagram: SentDatagram, context: Context, flight: Flight, pacer: Pacer): boolean {
    const { writer } = this;
    const { draft, source } = this.#protector;
    const { outbox, clock, sharedCap } = context;
    const { scheduler } = outbox;
    draft.spans = undefined;
    draft.hasResend = source.exists = this.hasBulk = false;
    draft.maxWholeBytes = Math.min(writer.room, flight.mtu - DATAGRAM_OVERHEAD_BYTES) - WHOLE_HEADER_BYTES;
    flight.encoder?.fitTo(sourceRoomIn(flight.mtu));

    const isBulkDue = scheduler.hasBulk && pacer.bulkDueMs <= clock.nowMs && sharedCap?.admits(true) !== false;
    const areBothWaiting = isBulkDue && scheduler.hasRealtime;
    let hasNarrowSymbol = false;
    if (isBulkDue && scheduler.isBulkOverdue) this.#writeBulk(scheduler, flight);
    if (flight.hasRealtimeWork && pacer.realtimeDueMs <= clock.nowMs && sharedCap?.admits(false) !== false) {
      const start = writer.at;
      hasNarrowSymbol = this.#writeRealtime(context, flight);
      datagram.realtimeBytes = writer.at - start;
    }
    if (isBulkDue) this.#writeBulk(scheduler, flight);
    scheduler.onDatagram(areBothWaiting && 2 * datagram.realtimeBytes > writer.at);

    datagram.spans = draft.spans;
    datagram.hasResend = draft.hasResend;
    if (source.exists) datagram.markSource(source);
    // The first release acknowledges a symbol, and takes the wait for that as a measure of the round trip.
    const isTracked = hasNarrowSymbol || draft.spans !== undefined;
    if (isTracked) flight.onTrackedSent();
    if (isTracked || writer.hasFrames || !flight.takeEmptyProbe()) return isTracked;
    writer.padding(CONTROL_HEADER_BYTES);
    return true;
  }

  /** Gives the encoder the datagram's source. That must wait until it is finished, as the last frame's flag is part of it. */
  finishSource(flight: Flight, nowMs: number): void {
    const { source } = this.#protector;
    if (source.exists) flight.encoder?.add(source, flight.sent.nextSequence, flight.loss, nowMs);
    flight.endBurstIfDone();
  }

  /** Returns whether it wrote a symbol of the first release's narrow kind. */
  #writeRealtime({ outbox, counters, clock }: Context, flight: Flight): boolean {
    // A block's symbols must leave before later sources push it out of the peer's window.
    if (!flight.encoder?.isDueNow) {
      const hasCopies = this.#protector.writeRealtime(outbox.scheduler, flight, clock.nowMs);
      if (hasCopies && flight.loss.share > 0) counters.repairsSent++;
    }
    const { encoder } = flight;
    const hasSource = this.#protector.source.exists;
    if (encoder === undefined || (!hasSource && this.writer.hasFrames)) return false;
    const count = encoder.write(this.writer, flight.sent.nextSequence, clock.nowMs, hasSource);
    counters.repairsSent += count;
    return count > 0 && !encoder.isWide;
  }

  #writeBulk(scheduler: Scheduler, flight: Flight): void {
    const start = this.writer.at;
    this.#protector.writeBulk(scheduler, flight);
    this.hasBulk ||= this.writer.at > start;
  }
}
