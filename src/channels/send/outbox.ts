import type { BufferPool } from '../../buffers/buffer-pool.js';
import type { CallbackQueue } from '../../callbacks/callback-queue.js';
import type { LostReason } from '../../callbacks/events.js';
import type { Features } from '../../wire/features.js';
import { NO_LIMIT, widen24 } from '../../wire/format.js';
import { isExactlyOnce, Qos } from '../../wire/qos.js';
import { DeltaSender } from './delta-sender.js';
import { nextToDisplace } from './displacement.js';
import { dropStale, type Outlook } from './freshness.js';
import { LaneTable } from '../lane-table.js';
import { MessageLedger } from './message-ledger.js';
import { checkMessageLength, type MessageOptions } from './message-options.js';
import { type LaneAccount, MessageState, type OutgoingMessage } from './outgoing-message.js';
import { type Priority, Scheduler } from './scheduler.js';
import { type LaneSpan, SendLane } from './send-lane.js';
import { type Content, freedByReplacing, queuedCostOf } from './send-memory.js';
import { SendQueueFullError } from './send-queue-full-error.js';
import { StallMeter } from './stall-meter.js';
import { Turnstile } from './turnstile.js';

export interface OutboxSettings {
  readonly maxMessageBytes: number;
  readonly maxSendBytes: number;
  readonly pool: BufferPool;
  readonly priorities: Readonly<Record<number, Priority>> | undefined;
}

interface FeatureSource {
  useFeatures(): Features;
}

/** Of `maxSendBytes`: what one channel may fill, and all reliable messages together. The rest stays for others. */
const CHANNEL_SHARE = 0.8;
const RELIABLE_SHARE = 0.95;

const RELIABLE_MODES = [Qos.ReliableUnordered, Qos.ReliableOrdered, Qos.ReliableSequenced];
const NOTHING_AWAITED = -1;

/** Every outgoing message from `sendMessage` to its end: admission, lanes, deadlines and cancellation. */
export class Outbox extends LaneTable<SendLane> {
  readonly ledger: MessageLedger;
  readonly scheduler: Scheduler;
  /** The first of the lanes with queued messages that newer ones may outdate. */
  #perishable: SendLane | undefined = undefined;
  /** Unreliable spans that have timed out, and whose receipts wait for better evidence. */
  #doubted: LaneSpan[] | undefined = undefined;
  /** The message that last did not fit, for `drain`. */
  #awaitedBytes = NOTHING_AWAITED;
  #awaitedChannel = 0;
  /** While reliable data is under way. */
  #stall: StallMeter | undefined = undefined;
  #nowMs = 0;
  readonly #settings: OutboxSettings;
  readonly #callbacks: CallbackQueue;
  readonly #peer: FeatureSource;

  constructor(settings: OutboxSettings, callbacks: CallbackQueue, peer: FeatureSource) {
    super();
    this.#settings = settings;
    this.#callbacks = callbacks;
    this.#peer = peer;
    this.ledger = new MessageLedger(callbacks, settings.pool);
    this.scheduler = new Scheduler(settings.priorities);
  }

  /** Whether a refusal waits to be thrown, or a new message's age has yet to start. */
  get needsUpdate(): boolean {
    return (this.ledger.refusals?.length ?? 0) > 0 || this.ledger.deadlines?.hasUnstarted === true;
  }

  /** Whether no message is queued or awaits an acknowledgement. */
  get isDrained(): boolean {
    const { usedBytes, baseBytes } = this.ledger.memory;
    return usedBytes === baseBytes;
  }

  get hasKeyedWaiting(): boolean {
    for (const lane of this.lanes) if (lane.hasKeyedWaiting) return true;
    return false;
  }

  get hasDoubts(): boolean {
    return this.#doubted !== undefined;
  }

  get nextTimerMs(): number {
    const { deadlines, deltas } = this.ledger;
    return Math.min(deadlines?.nextMs ?? Infinity, deltas?.nextMs ?? Infinity);
  }

  get stalledMs(): number {
    return this.ledger.memory.reliableBytes > 0 ? (this.#stall?.stalledMs(this.#nowMs) ?? 0) : 0;
  }

  /** Whether a reliable message fits now, once `freedBytes` have gone. If not, `drain` follows once it does. */
  admits(byteLength: number, channel: number, freedBytes = 0): boolean {
    if (this.#fits(byteLength, channel, freedBytes)) return true;
    this.#awaitedBytes = byteLength;
    this.#awaitedChannel = channel;
    return false;
  }

  send(data: Content, qos: Qos, options: MessageOptions): number {
    const { length } = data;
    const { channel } = options;
    checkMessageLength(length, this.#settings.maxMessageBytes);
    const lane = this.useLane(channel, qos);
    const replaced = lane.queuedWith(options.key);
    const freedBytes = replaced === undefined ? 0 : freedByReplacing(replaced, data);
    if (lane.isReliable && !this.admits(length, channel, freedBytes)) throw this.#fullError(length, channel);
    if (!isExactlyOnce(qos)) this.#listAsPerishable(lane);
    if (options.delta)
      this.ledger.deltas ??= new DeltaSender(this.#settings, this.ledger.memory, this.#peer.useFeatures(), this.#nowMs);
    const message = lane.enqueue(data, options, replaced);
    if (lane.list === undefined) this.scheduler.review(lane);
    if (this.ledger.memory.usedBytes > this.#settings.maxSendBytes) this.#makeWayFor(message);
    return this.ledger.openedCount;
  }

  cancel(id: number): boolean {
    const message = (this.ledger.index ??= this.#indexMessages()).get(id);
    if (message === undefined || message.state > MessageState.Sent) return false;
    this.#giveUp(message, 'cancelled');
    return true;
  }

  /** Gives up what is too old, and starts the age of what is new. */
  expire(nowMs: number, outlook: Outlook): void {
    const { deadlines, memory, deltas } = this.ledger;
    this.#nowMs = Math.floor(nowMs);
    deltas?.expire(this.#nowMs);
    if (memory.reliableBytes === 0) this.#stall = undefined;
    if (deadlines !== undefined) {
      while (deadlines.nextMs <= nowMs) this.#giveUp(deadlines.first, 'expired');
      deadlines.start(nowMs);
    }
    let lane = this.#perishable;
    this.#perishable = undefined;
    for (let next; lane !== undefined; lane = next) {
      next = lane.nextPerishable;
      lane.isPerishable = false;
      dropStale(lane, this.#nowMs, outlook);
      this.scheduler.review(lane);
      if (lane.queue.first !== undefined) this.#listAsPerishable(lane);
    }
  }

  onPeerLimits(maxMessageBytes: number, earlyBytes: number): void {
    const { ledger } = this;
    ledger.peerMaxMessageBytes = maxMessageBytes;
    ledger.peerEarlyBytes = earlyBytes;
    (ledger.turnstile ??= this.#openTurnstile()).onRefusal(maxMessageBytes, earlyBytes);
    this.#stall = undefined;
  }

  onBaseReport(channel: number, qos: Qos, lowNumber: number, isMissed: boolean): void {
    const { deltas } = this.ledger;
    const lane = this.findLane(channel, qos);
    if (deltas === undefined || lane === undefined) return;
    const number = widen24(lowNumber, lane.nextNumber);
    if (!isMissed) return deltas.onHeld(lane, number);
    deltas.onMissed(lane, number);
    lane.onMissed(number);
    if (lane.queue.first !== undefined) this.#listAsPerishable(lane);
    this.#wake(lane);
  }

  onSent(spans: LaneSpan | undefined): void {
    for (let span = spans; span !== undefined; span = span.next) {
      if (span.lane.isReliable) return (this.#stall ??= new StallMeter()).onSent(this.#nowMs);
    }
  }

  onAcked(spans: LaneSpan | undefined): void {
    for (let span = spans; span !== undefined; span = span.next) {
      if (span.lane.isReliable) this.#stall?.onAcked();
      span.lane.onAcked(span);
      if (span.lane.list === undefined) this.#wake(span.lane);
    }
  }

  /** A timeout is not `isProven`: enough for a resend, but not to give a message up. */
  onLost(spans: LaneSpan | undefined, isProven: boolean, mayResend = true): void {
    for (let span = spans; span !== undefined; span = span.next) {
      const { lane } = span;
      if (span.isCopy) continue;
      if (lane.isReliable) {
        (this.#stall ??= new StallMeter()).onLost(span, this.#nowMs);
        lane.resend(span);
      } else if (isProven) lane.writeOff(span, mayResend);
      else if (lane.awaitsFate(span)) (this.#doubted ??= []).push(span.copy());
      this.#wake(lane);
    }
  }

  awaitsFate(spans: LaneSpan | undefined): boolean {
    for (let span = spans; span !== undefined; span = span.next)
      if (!span.lane.isReliable && span.lane.awaitsFate(span)) return true;
    return false;
  }

  /** What has timed out and is still unacknowledged is now known to be lost. */
  settleDoubts(isOutage: boolean): void {
    const doubted = this.#doubted;
    if (doubted === undefined) return;
    this.#doubted = undefined;
    for (const span of doubted) this.onLost(span, true, !isOutage);
  }

  /** Queues `drain` if the awaited message would now fit. */
  checkDrain(): void {
    if (this.#awaitedBytes === NOTHING_AWAITED || !this.#fits(this.#awaitedBytes, this.#awaitedChannel)) return;
    this.#awaitedBytes = NOTHING_AWAITED;
    this.#callbacks.call(this.#callbacks.events.drain);
  }

  reset(): void {
    const { ledger } = this;
    ledger.turnstile = undefined;
    for (const lane of this.lanes) {
      lane.reset();
      this.scheduler.unlist(lane);
    }
    this.forgetLanes();
    ledger.deltas?.dropBases();
    ledger.deltas = this.#perishable = this.#doubted = this.#stall = undefined;
    ledger.peerMaxMessageBytes = ledger.peerEarlyBytes = NO_LIMIT;
  }

  protected createLane(channel: number, qos: Qos): SendLane {
    return new SendLane(channel, qos, this.ledger);
  }

  #listAsPerishable(lane: SendLane): void {
    if (lane.isPerishable) return;
    lane.isPerishable = true;
    lane.nextPerishable = this.#perishable;
    this.#perishable = lane;
  }

  #openTurnstile(): Turnstile {
    const turnstile = new Turnstile((lane) => this.#wake(this.#laneOf(lane)));
    for (const { isReliable, oldestBegun } of this.lanes) {
      if (isReliable && oldestBegun !== undefined) turnstile.adopt(oldestBegun);
    }
    return turnstile;
  }

  #laneOf({ channel, qos }: LaneAccount): SendLane {
    return this.useLane(channel, qos);
  }

  /** A lane's work may have changed. If it still has to wait at the turnstile, writing it will park it again. */
  #wake(lane: SendLane): void {
    lane.isParked = false;
    this.scheduler.review(lane);
  }

  #fits(byteLength: number, channel: number, freedBytes = 0): boolean {
    const reliableBytes = this.ledger.memory.reliableBytes - freedBytes;
    const { maxSendBytes } = this.#settings;
    const cost = queuedCostOf(byteLength);
    if (cost <= freedBytes) return true;
    if (reliableBytes + cost <= CHANNEL_SHARE * maxSendBytes || reliableBytes === 0) return true;
    if (reliableBytes + cost > RELIABLE_SHARE * maxSendBytes) return false;
    let channelBytes = cost - freedBytes;
    for (const qos of RELIABLE_MODES) channelBytes += this.findLane(channel, qos)?.memoryBytes ?? 0;
    return channelBytes <= CHANNEL_SHARE * maxSendBytes;
  }

  #fullError(byteLength: number, channel: number): SendQueueFullError {
    const state = `${this.ledger.memory.usedBytes} bytes of maxSendBytes ${this.#settings.maxSendBytes} are in use`;
    return new SendQueueFullError(
      `no room for ${byteLength} bytes on channel ${channel}: ${state}; check canSend, and wait for drain`,
    );
  }

  /** Drops bases, then unreliable messages, oldest first, until memory is within its bound or only `newest` is left. */
  #makeWayFor(newest: OutgoingMessage): void {
    const { memory, deltas } = this.ledger;
    deltas?.dropBases();
    const bound = Math.max(this.#settings.maxSendBytes, queuedCostOf(newest.length));
    while (memory.usedBytes > bound) {
      const displaced = nextToDisplace(
        newest,
        this.#perishable,
        this.lanes,
        memory.reliableBytes,
        this.#settings.maxSendBytes,
      );
      if (displaced !== undefined) this.#giveUp(displaced, 'superseded');
      if (displaced === undefined || displaced === newest) return;
    }
  }

  #giveUp(message: OutgoingMessage, reason: LostReason): void {
    const lane = this.#laneOf(message.lane);
    lane.giveUp(message, reason);
    this.#wake(lane);
  }

  #indexMessages(): Map<number, OutgoingMessage> {
    const index = new Map<number, OutgoingMessage>();
    for (const lane of this.lanes) for (const message of lane.separateMessages()) index.set(message.id, message);
    return index;
  }
}
