import type { BufferPool } from '../../buffers/buffer-pool.js';
import type { CallbackQueue } from '../../callbacks/callback-queue.js';
import type { LostReason } from '../../callbacks/events.js';
import type { Features } from '../../wire/features.js';
import { widen24 } from '../../wire/format.js';
import { isExactlyOnce, type Qos } from '../../wire/qos.js';
import { LaneTable } from '../lane-table.js';
import { DeltaSender } from './deltas/delta-sender.js';
import { FlowControl } from './flow-control/flow-control.js';
import { type LaneSpan, SendLane, type SharedParts } from './lanes/send-lane.js';
import type { PathState } from './lanes/send-queue.js';
import { SpanRole } from './lanes/span.js';
import { StallMeter } from './lanes/stall-meter.js';
import { fits, nextToDisplace, queueFullError } from './memory/admission.js';
import { type Content, freedByReplacing, queuedCostOf, SendMemory } from './memory/send-memory.js';
import { checkMessageLength, type MessageOptions } from './messages/message-options.js';
import { MessageStore } from './messages/message-store.js';
import { type LaneAccount, MessageState, type OutgoingMessage } from './messages/outgoing-message.js';
import { Receipts } from './messages/receipts.js';
import { type Priority, Scheduler } from './scheduling/scheduler.js';

export interface OutboxSettings {
  readonly maxMessageBytes: number;
  readonly maxSendBytes: number;
  readonly pool: BufferPool;
  readonly priorities: Readonly<Record<number, Priority>> | undefined;
}

const NOTHING_AWAITED = -1;

/** Runs the sending side. It passes the user's calls, the passing of time and the peer's answers on to the lanes. */
export class Outbox extends LaneTable<SendLane> implements SharedParts {
  readonly memory: SendMemory;
  readonly messages: MessageStore;
  readonly scheduler: Scheduler;
  // These three are made at first use.
  flowControl: FlowControl | undefined = undefined;
  deltas: DeltaSender | undefined = undefined;
  receipts: Receipts | undefined = undefined;
  /** The first of the lanes with queued messages that may go stale. */
  #aging: SendLane | undefined = undefined;
  /** Unreliable spans that have timed out. They may have arrived, so their receipts wait for better evidence. */
  #timedOut: LaneSpan[] | undefined = undefined;
  /** The message that last did not fit, for `drain`. */
  #awaitedBytes = NOTHING_AWAITED;
  #awaitedChannel = 0;
  /** While reliable data is under way. */
  #stall: StallMeter | undefined = undefined;
  #nowMs = 0;
  readonly #settings: OutboxSettings;
  readonly #callbacks: CallbackQueue;
  readonly #peer: { useFeatures(): Features };

  constructor(settings: OutboxSettings, callbacks: CallbackQueue, peer: { useFeatures(): Features }) {
    super();
    this.#settings = settings;
    this.#callbacks = callbacks;
    this.#peer = peer;
    this.memory = new SendMemory(settings.maxSendBytes, settings.pool);
    this.messages = new MessageStore(this.memory);
    this.scheduler = new Scheduler(settings.priorities);
  }

  /** Whether `update` has a refusal to throw, or the `ttlMs` of a new message to start counting. */
  get needsUpdate(): boolean {
    return (this.receipts?.refusals.length ?? 0) > 0 || this.messages.deadlines?.hasUnstarted === true;
  }

  get hasKeyedWaiting(): boolean {
    for (const lane of this.lanes) if (lane.queue.hasKeys) return true;
    return false;
  }

  get hasUnconfirmedTimeouts(): boolean {
    return this.#timedOut !== undefined;
  }

  get nextTimerMs(): number {
    return Math.min(this.messages.deadlines?.nextMs ?? Infinity, this.deltas?.nextMs ?? Infinity);
  }

  get stalledMs(): number {
    return this.memory.reliableBytes > 0 ? (this.#stall?.stalledMs(this.#nowMs) ?? 0) : 0;
  }

  useReceipts(): Receipts {
    return (this.receipts ??= new Receipts(this.#callbacks));
  }

  /** Whether a reliable message fits now, once `freedBytes` have gone. If not, `drain` follows once it does. */
  admits(byteLength: number, channel: number, freedBytes = 0): boolean {
    if (fits(this, byteLength, channel, freedBytes)) return true;
    this.#awaitedBytes = byteLength;
    this.#awaitedChannel = channel;
    return false;
  }

  send(data: Content, qos: Qos, options: MessageOptions): number {
    const { length } = data;
    const { channel } = options;
    checkMessageLength(length, this.#settings.maxMessageBytes);
    const lane = this.useLane(channel, qos);
    const replaced = lane.queue.withKey(options.key);
    const freedBytes = replaced === undefined ? 0 : freedByReplacing(replaced, data);
    if (lane.isReliable && !this.admits(length, channel, freedBytes))
      throw queueFullError(this.memory, length, channel);
    if (!isExactlyOnce(qos)) this.#listAsAging(lane);
    if (options.delta)
      this.deltas ??= new DeltaSender(this.#settings.pool, this.memory, this.#peer.useFeatures(), this.#nowMs);
    const message = lane.enqueue(data, options, replaced);
    if (lane.list === undefined) this.scheduler.review(lane);
    if (this.memory.usedBytes > this.memory.maxBytes) this.#makeWayFor(message);
    return this.messages.newestId;
  }

  cancel(id: number): boolean {
    const message = this.messages.find(id, this);
    if (message === undefined || message.state > MessageState.Sent) return false;
    this.#giveUp(message, 'cancelled');
    return true;
  }

  /** Gives up what is too old, and starts the age of what is new. */
  expire(nowMs: number, path: PathState): void {
    const { deadlines } = this.messages;
    this.#nowMs = Math.floor(nowMs);
    this.deltas?.expire(this.#nowMs);
    if (this.memory.reliableBytes === 0) this.#stall = undefined;
    if (deadlines !== undefined) {
      while (deadlines.nextMs <= nowMs) this.#giveUp(deadlines.first, 'expired');
      deadlines.start(nowMs);
    }
    let lane = this.#aging;
    this.#aging = undefined;
    for (let next; lane !== undefined; lane = next) {
      next = lane.nextAging;
      lane.isAging = false;
      lane.queue.age(lane, this.#nowMs, path);
      this.scheduler.review(lane);
      if (lane.queue.first !== undefined) this.#listAsAging(lane);
    }
  }

  onPeerLimits(maxMessageBytes: number, windowBytes: number): void {
    (this.flowControl ??= this.#startFlowControl()).onRefusal(maxMessageBytes, windowBytes);
    this.#stall = undefined;
  }

  onBaseReport(channel: number, qos: Qos, lowNumber: number, isMissed: boolean): void {
    const { deltas } = this;
    const lane = this.findLane(channel, qos);
    if (deltas === undefined || lane === undefined) return;
    const number = widen24(lowNumber, lane.nextNumber);
    if (!isMissed) return deltas.onHeld(lane, number);
    deltas.onMissed(lane, number);
    lane.onMissed(number);
    if (lane.queue.first !== undefined) this.#listAsAging(lane);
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

  /** A loss that is not `isProven`, such as a timeout, is reason enough for a resend, but not to give a message up. */
  onLost(spans: LaneSpan | undefined, isProven: boolean, mayResend = true): void {
    for (let span = spans; span !== undefined; span = span.next) {
      const { lane } = span;
      if (span.role === SpanRole.Copy) continue;
      if (lane.isReliable) {
        (this.#stall ??= new StallMeter()).onLost(span, this.#nowMs);
        lane.resend(span);
      } else if (isProven) lane.writeOff(span, mayResend);
      else if (lane.awaitsFate(span)) (this.#timedOut ??= []).push(span.clone());
      this.#wake(lane);
    }
  }

  awaitsFate(spans: LaneSpan | undefined): boolean {
    for (let span = spans; span !== undefined; span = span.next)
      if (!span.lane.isReliable && span.lane.awaitsFate(span)) return true;
    return false;
  }

  /** What has timed out and is still unacknowledged is now known to be lost. */
  confirmTimeouts(isOutage: boolean): void {
    const timedOut = this.#timedOut;
    if (timedOut === undefined) return;
    this.#timedOut = undefined;
    for (const span of timedOut) this.onLost(span, true, !isOutage);
  }

  /** Queues `drain` if the awaited message would now fit. */
  checkDrain(): void {
    if (this.#awaitedBytes === NOTHING_AWAITED || !fits(this, this.#awaitedBytes, this.#awaitedChannel)) return;
    this.#awaitedBytes = NOTHING_AWAITED;
    this.#callbacks.call(this.#callbacks.events.drain);
  }

  reset(): void {
    this.flowControl = undefined;
    for (const lane of this.lanes) {
      lane.reset();
      this.scheduler.unlist(lane);
    }
    this.forgetLanes();
    this.deltas?.dropBases();
    this.deltas = this.#aging = this.#timedOut = this.#stall = undefined;
  }

  protected createLane(channel: number, qos: Qos): SendLane {
    return new SendLane(channel, qos, this);
  }

  #listAsAging(lane: SendLane): void {
    if (lane.isAging) return;
    lane.isAging = true;
    lane.nextAging = this.#aging;
    this.#aging = lane;
  }

  #startFlowControl(): FlowControl {
    const flowControl = new FlowControl((lane) => this.#wake(this.#laneOf(lane)));
    for (const { isReliable, oldestBegun } of this.lanes) {
      if (isReliable && oldestBegun !== undefined) flowControl.adopt(oldestBegun);
    }
    return flowControl;
  }

  #laneOf({ channel, qos }: LaneAccount): SendLane {
    return this.useLane(channel, qos);
  }

  /** A lane's work may have changed. */
  #wake(lane: SendLane): void {
    lane.unblock();
    this.scheduler.review(lane);
  }

  /** Drops bases, then unreliable messages, oldest first, until memory is within its bound or only `newest` is left. */
  #makeWayFor(newest: OutgoingMessage): void {
    const { memory, deltas } = this;
    deltas?.dropBases();
    const bound = Math.max(this.memory.maxBytes, queuedCostOf(newest.length));
    while (memory.usedBytes > bound) {
      const displaced = nextToDisplace(this, newest, this.#aging);
      if (displaced !== undefined) this.#giveUp(displaced, 'superseded');
      if (displaced === undefined || displaced === newest) return;
    }
  }

  #giveUp(message: OutgoingMessage, reason: LostReason): void {
    const lane = this.#laneOf(message.lane);
    lane.giveUp(message, reason);
    this.#wake(lane);
  }
}
