import { receiveWindowOf } from '../channels/receive/receive-memory.js';
import { LONG_AGO_MS } from '../path/clock.js';
import { SentDatagram } from '../recovery/sent-datagram.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';
import { FramePacker } from './frame-packer.js';
import { Pacer } from './pacer.js';
import type { Inbound } from './inbound.js';

/** An acknowledgement waits for data only if some has left this recently. */
const EXPECT_DATA_MS = 60;

// No callback runs while a datagram is built, so all endpoints can share this.
const packer = new FramePacker();
const { writer } = packer;

/** A datagram's way out: when it is due, what kind it is, and its record. */
export class Outbound {
  /** Set by `flush`: an acknowledgement does not wait. */
  isFlushing = false;
  readonly #pacer: Pacer;
  /** Whether the window or the pacer held data back at the end of the last run. */
  #isLimited = false;
  #dataSentMs = LONG_AGO_MS;
  /** The MTU is probed only beside traffic, so that an idle endpoint stays silent. */
  #mayProbeMtu = false;
  readonly #context: Context;
  readonly #flight: Flight;
  readonly #inbound: Inbound;

  constructor(context: Context, flight: Flight, inbound: Inbound) {
    this.#context = context;
    this.#flight = flight;
    this.#inbound = inbound;
    this.#pacer = new Pacer(context, flight);
  }

  /** When there will be something to transmit, if nothing arrives. */
  get dueMs(): number {
    const flight = this.#flight;
    const inbound = this.#inbound;
    const pacer = this.#pacer;
    const { outbox, clock } = this.#context;
    const { scheduler } = outbox;
    let dueMs = inbound.owesLimits ? 0 : this.#ackDueMs();
    const wantedMs = scheduler.hasRealtime || flight.probesOwed > 0 ? 0 : flight.repairDueMs;
    if (wantedMs < dueMs) dueMs = Math.min(dueMs, this.#underSharedCap(Math.max(wantedMs, pacer.realtimeDueMs), false));
    if (scheduler.hasBulk) dueMs = Math.min(dueMs, this.#underSharedCap(pacer.bulkDueMs, true));
    if (dueMs > clock.nowMs && this.#mtuProbeBytes() > 0) dueMs = 0;
    return Math.max(dueMs, pacer.capDueMs);
  }

  /** Gets ready for a run of datagrams. */
  prepare(): void {
    if (this.#flight.sent.bytesInFlight === 0) this.#mayProbeMtu = false;
    this.#pacer.prepare();
  }

  /** Notes, after a run of datagrams, whether the path held data back. */
  finish(): void {
    const { clock, outbox, sharedCap } = this.#context;
    const pacer = this.#pacer;
    const flight = this.#flight;
    const { hasRealtime, hasBulk } = outbox.scheduler;
    this.isFlushing = false;
    // A burst also ends with no last datagram, if its lane has become bulk or the rest of its data was given up.
    flight.endBurstIfDone();
    const isBulkHeld = hasBulk && pacer.bulkDueMs > clock.nowMs;
    // A shared cap that has room resumes this run within the same update. One that has none is no limit of the path's.
    if (hasBulk && !isBulkHeld && sharedCap?.isLimiting === false) return;
    const wasLimited = this.#isLimited;
    this.#isLimited = (hasRealtime && pacer.realtimeDueMs > clock.nowMs) || isBulkHeld;
    if (this.#isLimited) flight.congestion.onLimited();
    else if (wasLimited) flight.sent.markUnlimited();
  }

  /** Builds the next datagram in `bytes` and returns its length, or 0 if there was nothing to send after all. */
  pack(bytes: Uint8Array): number {
    const flight = this.#flight;
    const inbound = this.#inbound;
    const { settings, clock } = this.#context;
    const probeBytes = this.#mtuProbeBytes();
    const datagram = SentDatagram.blank();
    const reservedBytes = probeBytes > 0 ? 0 : this.#piggybackBytes();
    writer.begin(bytes, probeBytes || flight.mtu - reservedBytes, flight.sent.nextSequence, settings.checksumSeed);
    // A probe may well be too large, so nothing of value goes with it.
    const acks = inbound.received.owesAck && probeBytes === 0;
    if (acks) inbound.received.writeAck(writer, clock.nowMs);
    let isTracked = probeBytes > 0;
    const isFilled = probeBytes === 0 && !inbound.owesLimits;
    if (probeBytes > 0) {
      writer.padding(writer.room);
      flight.mtuSearch?.onProbeSent();
      datagram.isMtuProbe = true;
    } else if (inbound.owesLimits) {
      writer.limits(settings.maxMessageBytes, receiveWindowOf(settings));
      inbound.owesLimits = false;
    } else {
      isTracked = packer.fill(datagram, this.#context, flight, this.#pacer);
    }
    // An acknowledgement leaves alone if it is due, or if it left no room for a symbol that is.
    if (!writer.hasFrames && !(acks && (this.#ackDueMs() <= clock.nowMs || flight.encoder?.isDueNow))) {
      datagram.recycle();
      return 0;
    }
    if (acks) inbound.received.onAckSent(clock.nowMs);
    if (reservedBytes > 0) this.#writePiggybacked(reservedBytes, isTracked);
    const length = writer.finish();
    if (isFilled) packer.finishSource(flight, clock.nowMs);
    datagram.bytes = length;
    if (datagram.realtimeBytes > 0 && !packer.hasBulk) datagram.realtimeBytes = length;
    this.#count(datagram, isTracked);
    if (isTracked) this.#track(datagram);
    else {
      flight.sent.nextSequence++;
      datagram.recycle();
    }
    return length;
  }

  /** Piggybacked frames never cause a datagram. They end one that leaves anyway, and take a quarter of it at most. */
  #piggybackBytes(): number {
    const { inbox, rebuilder } = this.#inbound;
    const reportBytes = (inbox.memory.bases?.reportBytes ?? 0) + (rebuilder?.noticeBytes ?? 0);
    return Math.min((this.#context.features?.owedBytes ?? 0) + reportBytes, this.#flight.mtu >> 2);
  }

  #writePiggybacked(reservedBytes: number, isTracked: boolean): void {
    writer.end = writer.at + reservedBytes;
    this.#context.features?.write(writer, isTracked ? this.#flight.sent.nextSequence : undefined);
    this.#inbound.rebuilder?.writeNotices(writer);
    this.#inbound.inbox.memory.bases?.writeReports(writer);
  }

  #underSharedCap(dueMs: number, isBulk: boolean): number {
    const { sharedCap, clock } = this.#context;
    return sharedCap === undefined || dueMs > clock.nowMs || sharedCap.admits(isBulk) ? dueMs : Infinity;
  }

  #ackDueMs(): number {
    const { received } = this.#inbound;
    if (!received.owesAck) return Infinity;
    return this.isFlushing ? 0 : received.ackDueMs(this.#context.clock.nowMs - this.#dataSentMs < EXPECT_DATA_MS);
  }

  #mtuProbeBytes(): number {
    const { sent, mtuSearch } = this.#flight;
    if (!this.#mayProbeMtu || sent.timeoutsInRow > 0) return 0;
    const bytes = mtuSearch?.probeBytes(this.#context.clock.nowMs) ?? 0;
    if (bytes === 0 || !sent.hasRoom) return 0;
    return sent.bytesInFlight + bytes <= this.#flight.congestion.sharedWindowBytes ? bytes : 0;
  }

  #count({ bytes, realtimeBytes }: SentDatagram, isTracked: boolean): void {
    const { clock, counters, callbacks, settings } = this.#context;
    counters.datagramsSent++;
    counters.bytesSent += bytes + settings.envelopeBytes;
    this.#pacer.onSent(bytes, isTracked ? bytes : realtimeBytes, realtimeBytes);
    if (!callbacks.isTracing) return;
    callbacks.trace({ type: 'sent', timeMs: clock.exactMs, sequence: this.#flight.sent.nextSequence, bytes });
  }

  #track(datagram: SentDatagram): void {
    const { sent, congestion, mtuSearch } = this.#flight;
    const { clock, counters, outbox } = this.#context;
    const { nowMs } = clock;
    datagram.sentMs = nowMs;
    datagram.deliveredAtSend = congestion.deliveredBytes;
    datagram.isLimited = this.#isLimited;
    congestion.onSent(datagram.realtimeBytes > 0 && !datagram.hasResend, sent.bytesInFlight === 0);
    sent.add(datagram);
    outbox.onSent(datagram.spans);
    this.#mayProbeMtu = mtuSearch !== undefined && datagram.spans !== undefined;
    if (datagram.spans !== undefined) this.#dataSentMs = nowMs;
    if (datagram.hasResend) counters.resends++;
  }
}
