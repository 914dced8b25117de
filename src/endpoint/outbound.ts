import { earlyBytesOf } from '../channels/receive/receive-memory.js';
import { LONG_AGO_MS } from '../path/clock.js';
import { TokenBucket } from '../path/token-bucket.js';
import { NO_SOURCE, SentDatagram } from '../recovery/sent-datagram.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';
import { FramePacker, type Pacing } from './frame-packer.js';
import type { Inbound } from './inbound.js';

/** An acknowledgement waits for data only if some has left this recently. */
const EXPECT_DATA_MS = 60;

/** A rate cap makes up for a slow frame of this length, but not for a pause. */
const LONGEST_CAPPED_STEP_MS = 250;

// No callback runs while a datagram is built, so all endpoints can share this.
const packer = new FramePacker();
const { writer } = packer;

/** A datagram's way out: when it is due, what kind it is, and its record. */
export class Outbound implements Pacing {
  /** Set by `flush`: an acknowledgement does not wait. */
  isFlushing = false;
  /** From the first backlog on. */
  private pacer: TokenBucket | undefined = undefined;
  private readonly rateCap: TokenBucket | undefined;
  private dataSentMs = LONG_AGO_MS;
  /** The MTU is probed only beside traffic, so that an idle endpoint stays silent. */
  private mayProbeMtu = false;

  constructor(
    private readonly context: Context,
    private readonly flight: Flight,
    private readonly inbound: Inbound,
  ) {
    this.rateCap = context.settings.maxBytesPerMs < Infinity ? new TokenBucket() : undefined;
  }

  /** When there will be something to transmit, if nothing arrives. */
  get dueMs(): number {
    const { flight, inbound } = this;
    const { outbox, clock, settings } = this.context;
    const { scheduler } = outbox;
    let dueMs = inbound.owesLimits ? 0 : this.ackDueMs;
    const hasWork = scheduler.hasSparse || scheduler.hasBacklog || flight.encoder !== undefined;
    if ((hasWork || flight.probesOwed > 0) && flight.hasRoomFor(flight.mtu)) {
      if (scheduler.hasSparse || flight.probesOwed > 0) dueMs = 0;
      else if (scheduler.hasBacklog) dueMs = Math.min(dueMs, this.backlogDueMs);
      dueMs = Math.min(dueMs, flight.encoder?.dueMs ?? Infinity);
    }
    if (dueMs > clock.nowMs && this.mtuProbeBytes > 0) dueMs = 0;
    return this.rateCap === undefined ? dueMs : Math.max(dueMs, this.rateCap.readyAtMs(settings.maxBytesPerMs));
  }

  get isBacklogDue(): boolean {
    return this.backlogDueMs <= this.context.clock.nowMs;
  }

  /** Brings the budgets up to the present, before a run of datagrams. */
  prepare(): void {
    const { clock, settings, outbox } = this.context;
    if (this.flight.sent.bytesInFlight === 0) this.mayProbeMtu = false;
    this.rateCap?.fill(settings.maxBytesPerMs, LONGEST_CAPPED_STEP_MS, clock);
    if (outbox.scheduler.hasBacklog) this.pacer ??= new TokenBucket();
    const { pacer } = this;
    if (pacer === undefined || (!outbox.scheduler.hasBacklog && !outbox.scheduler.hasSparse)) return;
    const { congestion, sent } = this.flight;
    pacer.fill(congestion.pacingBytesPerMs, 0, clock);
    // Sparse traffic passes the pacer, but its debt must not pile up for a later backlog to pay.
    const least = sent.bytesInFlight === 0 ? congestion.restartBurstBytes : 0;
    pacer.creditBytes = Math.max(pacer.creditBytes, least > 0 ? least : -congestion.fullBytes);
  }

  /** Notes, after a run of datagrams, whether the path held data back. */
  finish(): void {
    const { clock, outbox } = this.context;
    const { scheduler } = outbox;
    const { hasSparse, hasBacklog } = scheduler;
    this.isFlushing = false;
    scheduler.hasLeftovers = hasSparse || hasBacklog;
    if (!scheduler.hasLeftovers) return;
    const isHeld = !this.flight.hasRoomFor(this.flight.mtu) || (hasBacklog && !this.isBacklogDue);
    if (isHeld) this.flight.congestion.limitedAtMs = clock.nowMs;
  }

  /** Builds the next datagram in `bytes` and returns its length, or 0 if there was nothing to send after all. */
  pack(bytes: Uint8Array): number {
    const { flight, inbound } = this;
    const { settings, clock } = this.context;
    const probeBytes = this.mtuProbeBytes;
    const datagram = SentDatagram.blank();
    const reservedBytes = probeBytes > 0 ? 0 : inbound.riders.roomIn(flight.mtu);
    writer.begin(bytes, probeBytes || flight.mtu - reservedBytes, flight.sent.nextSequence, settings.checksumSeed);
    // A probe may well be too large, so nothing of value goes with it.
    const acks = inbound.received.owesAck && probeBytes === 0;
    if (acks) inbound.received.writeAck(writer, clock.nowMs);
    let isTracked = false;
    if (probeBytes > 0) {
      writer.padding(writer.room);
      flight.mtuSearch?.onProbeSent();
      isTracked = datagram.isMtuProbe = true;
    } else if (inbound.owesLimits) {
      writer.limits(settings.maxMessageBytes, earlyBytesOf(settings));
      inbound.owesLimits = false;
    } else if (flight.hasRoomFor(flight.mtu)) {
      packer.fill(datagram, this.context, flight, this);
      isTracked = writer.hasFrames;
    }
    if (!isTracked) datagram.recycle();
    if (!writer.hasFrames && !(acks && this.ackDueMs <= clock.nowMs)) return 0;
    if (acks) inbound.received.onAckSent(clock.nowMs);
    if (reservedBytes > 0)
      inbound.riders.write(writer, reservedBytes, isTracked ? flight.sent.nextSequence : undefined);
    const length = writer.finish();
    // Only now, as the flag of the last frame is part of the source.
    if (isTracked && datagram.source !== NO_SOURCE)
      flight.encoder?.add(bytes, packer.sourceStart, flight.loss, clock.nowMs);
    this.record(isTracked ? datagram : undefined, length);
    return length;
  }

  private get ackDueMs(): number {
    const { received } = this.inbound;
    if (!received.owesAck) return Infinity;
    return this.isFlushing ? 0 : received.ackDueMs(this.context.clock.nowMs - this.dataSentMs < EXPECT_DATA_MS);
  }

  private get backlogDueMs(): number {
    const { congestion, sent, probesOwed } = this.flight;
    if (probesOwed > 0 || (sent.bytesInFlight === 0 && congestion.restartBurstBytes > 0)) return 0;
    if (sent.bytesInFlight >= congestion.windowBytes) return Infinity;
    const { pacer } = this;
    return pacer === undefined || pacer.creditBytes > 0 ? 0 : pacer.readyAtMs(congestion.pacingBytesPerMs);
  }

  private get mtuProbeBytes(): number {
    const { flight } = this;
    if (!this.mayProbeMtu || flight.sent.timeoutsInRow > 0) return 0;
    const bytes = flight.mtuSearch?.probeBytes(this.context.clock.nowMs) ?? 0;
    return bytes > 0 && flight.hasRoomFor(bytes) ? bytes : 0;
  }

  private record(datagram: SentDatagram | undefined, bytes: number): void {
    const { sent, congestion, mtuSearch } = this.flight;
    const { clock, counters, callbacks, settings } = this.context;
    const { nowMs } = clock;
    counters.datagramsSent++;
    counters.bytesSent += bytes + settings.envelopeBytes;
    if (this.rateCap !== undefined) this.rateCap.creditBytes -= bytes + settings.envelopeBytes;
    if (callbacks.isTracing)
      callbacks.trace({ type: 'sent', timeMs: clock.exactMs, sequence: sent.nextSequence, bytes });
    if (datagram === undefined) return void sent.nextSequence++;
    datagram.sentMs = nowMs;
    datagram.bytes = bytes;
    datagram.windowAtSend = Math.floor(congestion.steadyBytes);
    datagram.deliveredAtSend = congestion.deliveredBytes;
    sent.add(datagram);
    this.context.outbox.onSent(datagram.spans);
    if (this.pacer !== undefined) this.pacer.creditBytes -= bytes;
    this.mayProbeMtu = mtuSearch !== undefined && datagram.spans !== undefined;
    if (datagram.spans !== undefined) this.dataSentMs = nowMs;
    if (datagram.hasResend) counters.resends++;
  }
}
