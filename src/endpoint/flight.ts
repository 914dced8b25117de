import type { Outlook } from '../channels/send/freshness.js';
import { CongestionController } from '../congestion/controller.js';
import { BlackHoleDetector } from '../path/black-hole.js';
import { LossMeter } from '../path/loss-meter.js';
import { MtuSearch } from '../path/mtu-search.js';
import type { AckBatch } from '../recovery/ack-batch.js';
import { Fate, NO_SOURCE, type SentDatagram } from '../recovery/sent-datagram.js';
import { type FateListener, SentDatagrams } from '../recovery/sent-datagrams.js';
import { RepairAllowance } from '../repair/allowance.js';
import type { Copies } from '../repair/copies.js';
import { RepairEncoder } from '../repair/encoder.js';
import { Feature } from '../wire/features.js';
import type { Context } from './context.js';

/** Datagrams that may leave after a timeout whatever the window, in place of those given up (RFC 9002, 6.2.4). */
const TIMEOUT_PROBES = 2;

/** A full queue may take all of a small window. A timeout with more datagrams than this in flight is an outage. */
const OUTAGE_DATAGRAMS = 6;

/** What is in flight: passes each datagram's fate on to the lanes, the path's models and repair. */
export class Flight implements FateListener, Outlook {
  readonly sent: SentDatagrams;
  mtuSearch: MtuSearch | undefined = undefined;
  /** From the first loss on. */
  blackHole: BlackHoleDetector | undefined = undefined;
  /** The size in use while no search has found a larger one. */
  baseMtu = 0;
  encoder: RepairEncoder | undefined = undefined;
  copies: Copies | undefined = undefined;
  probesOwed = 0;
  /** What left before this time met an outage, whose loss says nothing of congestion. */
  #outageAtMs = 0;
  // Made at first use, which spares a pure receiver a quarter of its memory.
  #congestion: CongestionController | undefined = undefined;
  #loss: LossMeter | undefined = undefined;
  #repairAllowance: RepairAllowance | undefined = undefined;
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
    this.sent = new SentDatagrams(context.clock, this);
    this.restartPath();
  }

  get congestion(): CongestionController {
    return (this.#congestion ??= new CongestionController(this.#context.clock));
  }

  get loss(): LossMeter {
    return (this.#loss ??= new LossMeter());
  }

  get mtu(): number {
    return this.mtuSearch?.mtu ?? this.baseMtu;
  }

  get rttMs(): number {
    return this.sent.roundTrip.smoothedMs;
  }

  get isOpening(): boolean {
    return this.sent.timeoutsInRow === 0 && this.congestion.isOpening;
  }

  /** The encoder, if data is to get symbols now: while there is loss that is not our own doing. */
  encoderFor(isBulk: boolean): RepairEncoder | undefined {
    const { settings, clock } = this.#context;
    if (this.loss.share === 0 || !settings.repair || this.sent.timeoutsInRow > 1) return undefined;
    if (this.congestion.isOverloaded) return undefined;
    // Symbols for bulk data come out of its window. Those for real-time data come on top, and need room on the link.
    const allowance = (this.#repairAllowance ??= new RepairAllowance());
    if (!isBulk && !allowance.allows(this.congestion.hasQueue, this.rttMs, clock.nowMs)) return undefined;
    const encoder = (this.encoder ??= new RepairEncoder(settings.pool));
    if (!encoder.isWide) {
      const features = this.#context.useFeatures();
      features.ask();
      if (features.peerReads(Feature.WideRepair)) encoder.widen();
    }
    return encoder;
  }

  /** Forgets all that was measured of the path. */
  restartPath(): void {
    const { mtu, maxMtu } = this.#context.settings;
    this.sent.restartPath();
    // What is in flight on the old path may fill the new window, until an acknowledgement shows it to be lost.
    if (this.sent.bytesInFlight > 0) this.probesOwed = TIMEOUT_PROBES;
    this.#congestion = this.#loss = this.#repairAllowance = undefined;
    this.baseMtu = mtu;
    this.blackHole = undefined;
    this.mtuSearch = maxMtu > mtu ? new MtuSearch(mtu, maxMtu) : undefined;
  }

  /** Uses no datagram above `bytes`, until a later search finds that the path takes more. */
  lowerMtu(bytes: number): void {
    const { settings, clock } = this.#context;
    this.baseMtu = Math.min(this.mtu, bytes);
    this.mtuSearch = new MtuSearch(this.baseMtu, settings.maxMtu);
    this.mtuSearch.postpone(clock.nowMs);
  }

  /** The most that may be in flight now. */
  get windowBytes(): number {
    const { bytesInFlight, realtimeBytesInFlight } = this.sent;
    const { sharedWindowBytes, realtimeWindowBytes } = this.congestion;
    if (realtimeBytesInFlight === 0 || !this.sent.roundTrip.isMeasured) return sharedWindowBytes;
    return Math.max(sharedWindowBytes, Math.floor(bytesInFlight - realtimeBytesInFlight + realtimeWindowBytes));
  }

  /** Whether there may be real-time data to send: messages, or symbols for them. */
  get hasRealtimeWork(): boolean {
    return this.#context.outbox.scheduler.hasRealtime || this.encoder !== undefined || this.copies !== undefined;
  }

  /** When symbols or copies must leave, even with no data. */
  get repairDueMs(): number {
    return Math.min(this.encoder?.dueMs ?? Infinity, this.copies?.dueMs ?? Infinity);
  }

  /** Closes the encoder's block once no more data is waiting to join it. */
  endBurstIfDone(): void {
    if (this.encoder === undefined) return;
    const { scheduler } = this.#context.outbox;
    if (!scheduler.hasRealtime && !scheduler.isAmidPerishable) this.encoder.endBurst(this.loss);
  }

  get hasRoomForRealtime(): boolean {
    const { sent, congestion, mtu } = this;
    return this.#hasRoom(
      sent.bytesInFlight + mtu <= congestion.sharedWindowBytes ||
        sent.realtimeBytesInFlight + mtu <= congestion.realtimeWindowBytes,
    );
  }

  get hasRoomForBulk(): boolean {
    return this.#hasRoom(this.sent.bytesInFlight < this.congestion.bulkWindowBytes);
  }

  /** Real-time data may fill the window by itself. Bulk data then still gets a little. */
  get isBulkStarved(): boolean {
    const { bytesInFlight, realtimeBytesInFlight, timeoutsInRow, hasRoom } = this.sent;
    return (
      realtimeBytesInFlight > 0 &&
      bytesInFlight - realtimeBytesInFlight < this.congestion.leastBulkBytes &&
      timeoutsInRow === 0 &&
      hasRoom
    );
  }

  /** A dark link carries one datagram at a time. */
  #hasRoom(isWithinWindow: boolean): boolean {
    const { sent } = this;
    if (sent.isDark) return sent.bytesInFlight === 0;
    // In a silence, keyed messages are better off in the queue, where newer ones replace them.
    if (sent.timeoutsInRow > 0 && this.#context.outbox.hasKeyedWaiting) isWithinWindow = sent.bytesInFlight === 0;
    return sent.hasRoom && (isWithinWindow || this.probesOwed > 0);
  }

  update(): void {
    const { sent } = this;
    if (sent.isEmpty) return;
    if (sent.update(this.mtu)) {
      this.probesOwed = TIMEOUT_PROBES;
      if (sent.timeoutsInRow > 1) this.mtuSearch?.fallBack();
      if (sent.timeoutsInRow > 1 || sent.bytesInFlight > OUTAGE_DATAGRAMS * this.mtu)
        this.#outageAtMs = this.#context.clock.nowMs;
      if (sent.isUnanswered) this.#context.outbox.settleDoubts(true);
    }
    this.congestion.onMtu(this.mtu);
    // Where losses come singly, a late acknowledgement is most likely a lost one.
    if (this.encoder !== undefined && this.#context.clock.stepMs > 0 && this.loss.isBursty && sent.isSilent)
      this.encoder.onSilence();
  }

  onAcked(datagram: SentDatagram, earlier: Fate): void {
    const { outbox, callbacks, clock } = this.#context;
    outbox.onAcked(datagram.spans);
    this.congestion.onDelivered(datagram.bytes, datagram.realtimeBytes);
    if (earlier !== Fate.InFlight && !datagram.isMtuProbe) {
      this.loss.takeBack();
      this.congestion.onLateAck(datagram.sentMs);
    }
    if (callbacks.isTracing) callbacks.trace({ type: 'acked', timeMs: clock.exactMs, sequence: datagram.sequence });
  }

  onSettled(datagram: SentDatagram): void {
    const { outbox, callbacks, clock, counters } = this.#context;
    const { fate, bytes, sequence } = datagram;
    const lost = fate !== Fate.Acked;
    if (lost && callbacks.isTracing) callbacks.trace({ type: 'lost', timeMs: clock.exactMs, sequence });
    this.#context.features?.onSettled(sequence, !lost);
    if (fate !== Fate.TimedOut) outbox.settleDoubts(false);
    if (datagram.isMtuProbe) return this.mtuSearch?.onProbeEnded(bytes, !lost, clock.nowMs);
    this.mtuSearch?.onDatagramEnded(bytes, !lost);
    if (lost) this.blackHole ??= new BlackHoleDetector();
    this.blackHole?.onDatagramEnded(bytes, !lost);
    // One timeout may be the loss of a lone datagram. More are an outage, or lost acknowledgements.
    if (fate !== Fate.TimedOut || this.sent.timeoutsInRow === 1) this.loss.add(lost);
    if (fate !== Fate.TimedOut && datagram.sentMs >= this.#outageAtMs) this.congestion.onSettled(datagram, lost);
    if (datagram.source !== NO_SOURCE) this.encoder?.settle(datagram.source);
    if (lost) {
      counters.datagramsLost++;
      // The rest of an unreliable message is worth sending while repair may yet mend it.
      const isProven = fate === Fate.Lost && (!datagram.awaitsSymbols || outbox.awaitsFate(datagram.spans));
      outbox.onLost(datagram.spans, isProven);
    }
  }

  onRebuilt(datagram: SentDatagram): void {
    let spans = datagram.takeSourceSpans();
    this.#context.outbox.onAcked(spans);
    while (spans !== undefined) spans = spans.recycle();
  }

  onSample(batch: AckBatch): void {
    const { callbacks, clock } = this.#context;
    this.congestion.onAcks(batch);
    if (!callbacks.isTracing) return;
    callbacks.trace({
      type: 'window',
      timeMs: clock.exactMs,
      congestionWindow: this.windowBytes,
      bytesInFlight: this.sent.bytesInFlight,
      rttMs: this.rttMs,
    });
  }
}
