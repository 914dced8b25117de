import type { PathState } from '../channels/send/lanes/send-queue.js';
import { CongestionController } from '../congestion/controller.js';
import { BlackHoleDetector } from '../path/black-hole.js';
import { LossMeter } from '../path/loss-meter.js';
import { MtuSearch } from '../path/mtu-search.js';
import type { AckBatch } from '../recovery/ack-batch.js';
import { Fate, NO_SOURCE, type SentDatagram } from '../recovery/sent-datagram.js';
import { type FateListener, SentDatagrams } from '../recovery/sent-datagrams.js';
import { RepairAllowance } from '../repair/allowance.js';
import { Copies } from '../repair/copies.js';
import { RepairEncoder } from '../repair/encoder.js';
import type { RepairPath } from '../repair/protector.js';
import { Feature } from '../wire/features.js';
import type { Context } from './context.js';

/** Datagrams that may leave after a timeout whatever the window, in place of those given up (RFC 9002, 6.2.4). */
const TIMEOUT_PROBES = 2;

/** A full queue may take all of a small window. A timeout with more datagrams than this in flight is an outage. */
const OUTAGE_DATAGRAMS = 6;

/** What is in flight: passes each datagram's fate on to the lanes, the path's models and repair. */
export class Flight implements FateListener, PathState, RepairPath {
  readonly sent: SentDatagrams;
  mtuSearch: MtuSearch | undefined = undefined;
  /** From the first loss on. */
  blackHole: BlackHoleDetector | undefined = undefined;
  /** The size in use while no search has found a larger one. */
  #baseMtu = 0;
  encoder: RepairEncoder | undefined = undefined;
  copies: Copies | undefined = undefined;
  probesOwed = 0;
  /** What left before this time met an outage or a full peer, so its loss says nothing of congestion. */
  #excusedBeforeMs = 0;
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
    return this.mtuSearch?.mtu ?? this.#baseMtu;
  }

  get rttMs(): number {
    return this.sent.roundTrip.smoothedMs;
  }

  get isOpening(): boolean {
    return this.sent.timeoutsInRow === 0 && this.congestion.isOpening;
  }

  get isRepairOn(): boolean {
    return this.#context.settings.repair;
  }

  useCopies(): Copies {
    return (this.copies ??= new Copies());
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
    this.#baseMtu = mtu;
    this.blackHole = undefined;
    this.mtuSearch = maxMtu > mtu ? new MtuSearch(mtu, maxMtu) : undefined;
  }

  /** Uses no datagram above `bytes`, until a later search finds that the path takes more. */
  lowerMtu(bytes: number): void {
    const { settings, clock } = this.#context;
    this.#baseMtu = Math.min(this.mtu, bytes);
    this.mtuSearch = new MtuSearch(this.#baseMtu, settings.maxMtu);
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
    if (!scheduler.hasRealtime && !scheduler.isAmidDroppable) this.encoder.endBurst(this.loss);
  }

  /** The peer has turned data away. */
  onPeerFull(): void {
    this.sent.isPeerFull = true;
    this.#excusedBeforeMs = this.#context.clock.nowMs;
  }

  /** Any datagram that asks for an acknowledgement serves as a probe after a timeout. */
  onTrackedSent(): void {
    if (this.probesOwed > 0) this.probesOwed--;
  }

  /** There is nothing to send. Returns whether an empty probe should leave, to learn the fate of earlier datagrams. */
  takeEmptyProbe(): boolean {
    if (this.probesOwed === 0) return false;
    this.probesOwed = 0;
    return (this.sent.bytesInFlight > 0 || this.#context.outbox.hasUnconfirmedTimeouts) && !this.sent.isUnanswered;
  }

  update(): void {
    const { sent } = this;
    if (sent.isEmpty) return;
    if (sent.update(this.mtu)) {
      this.probesOwed = TIMEOUT_PROBES;
      if (sent.timeoutsInRow > 1) this.mtuSearch?.fallBack();
      if (sent.timeoutsInRow > 1 || sent.bytesInFlight > OUTAGE_DATAGRAMS * this.mtu)
        this.#excusedBeforeMs = this.#context.clock.nowMs;
      if (sent.isUnanswered) this.#context.outbox.confirmTimeouts(true);
    }
    this.congestion.onMtu(this.mtu);
    // Silence gets extra symbols only where losses come in bursts. Elsewhere it most likely means a lost acknowledgement.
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
    if (fate !== Fate.TimedOut) outbox.confirmTimeouts(false);
    if (datagram.isMtuProbe) return this.mtuSearch?.onProbeEnded(bytes, !lost, clock.nowMs);
    this.mtuSearch?.onDatagramEnded(bytes, !lost);
    if (lost) this.blackHole ??= new BlackHoleDetector();
    this.blackHole?.onDatagramEnded(bytes, !lost);
    // Only a first timeout counts toward the loss rate. Further ones mean an outage, or lost acknowledgements.
    if (fate !== Fate.TimedOut || this.sent.timeoutsInRow === 1) this.loss.add(lost);
    if (fate !== Fate.TimedOut && datagram.sentMs >= this.#excusedBeforeMs) this.congestion.onSettled(datagram, lost);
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
