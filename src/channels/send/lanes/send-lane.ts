import { RangeSet } from '../../../buffers/range-set.js';
import { MAX_SPAN, SequenceBuffer } from '../../../buffers/sequence-buffer.js';
import type { LostReason } from '../../../callbacks/events.js';
import { MAX_RUN_MESSAGES } from '../../../wire/format.js';
import { isExactlyOnce, isReliable, Qos } from '../../../wire/qos.js';
import type { DeltaSender } from '../deltas/delta-sender.js';
import { type FlowControl, windowCostOf } from '../flow-control/flow-control.js';
import type { Chunk } from '../memory/chunk.js';
import type { Content, SendMemory } from '../memory/send-memory.js';
import { isPlain, type MessageOptions } from '../messages/message-options.js';
import type { MessageStore } from '../messages/message-store.js';
import {
  type LaneAccount,
  type MessageExtras,
  MessageState,
  type OutgoingMessage,
} from '../messages/outgoing-message.js';
import type { Receipts } from '../messages/receipts.js';
import { LaneShare } from '../scheduling/lane-share.js';
import { SendQueue } from './send-queue.js';
import { Span, SpanKind, SpanQueue, SpanRole } from './span.js';

export type LaneSpan = Span<SendLane>;

/** The parts that all lanes of an outbox share. Each keeps its own state, and a lane only asks it. */
export interface SharedParts {
  readonly messages: MessageStore;
  readonly memory: SendMemory;
  readonly flowControl: FlowControl | undefined;
  readonly deltas: DeltaSender | undefined;
  useReceipts(): Receipts;
}

/** The sending half of one channel in one mode: which messages are under way, and how each ends. */
export class SendLane extends LaneShare<SendLane> implements LaneAccount {
  readonly isReliable: boolean;
  readonly queue = new SendQueue();
  /** Resends and the rest of a large message, which go before the queue. */
  readonly pending = new SpanQueue<SendLane>();
  nextNumber = 0;
  memoryBytes = 0;
  openChunk: Chunk | undefined = undefined;
  /** Its place in the outbox's list of lanes whose queue may go stale. A `Set` would cost a server two cache misses. */
  isAging = false;
  nextAging: SendLane | undefined = undefined;

  /** The records that have begun to leave, under the number of their first message. */
  readonly #window = new SequenceBuffer<OutgoingMessage>();
  /** The numbers of messages given up, which the peer has yet to be told. */
  #skips: RangeSet | undefined = undefined;
  /** Whether its next piece waits for the peer to have room. */
  #isBlocked = false;
  /** The number of the newest message that is known to have arrived whole. */
  #newestCompleted = -1;
  /** The sum of `windowCostOf` for all messages begun. It wraps at 32 bits. */
  #windowOffset = 0;

  constructor(
    readonly channel: number,
    readonly qos: Qos,
    readonly outbox: SharedParts,
  ) {
    super();
    this.isReliable = isReliable(qos);
  }

  /** The queued message that may begin now. The peer takes only so much beyond the oldest that it lacks. */
  get nextToBegin(): OutgoingMessage | undefined {
    const message = this.queue.first;
    if (message === undefined || this.#window.span > MAX_SPAN - 2 * MAX_RUN_MESSAGES) return undefined;
    const { flowControl } = this.outbox;
    if (flowControl === undefined || !isExactlyOnce(this.qos)) return message;
    const end = this.#windowOffset + windowCostOf(message, message.count === 1);
    return flowControl.fitsWindow(this.oldestBegun, end) ? message : undefined;
  }

  get oldestBegun(): OutgoingMessage | undefined {
    return this.#window.get(this.#window.start);
  }

  get hasSkips(): boolean {
    return this.#skips !== undefined;
  }

  get hasWork(): boolean {
    return !this.#isBlocked && (this.hasSkips || this.pending.first !== undefined || this.nextToBegin !== undefined);
  }

  /** Returns the record that holds the new message. */
  enqueue(data: Content, options: MessageOptions, replaced: OutgoingMessage | undefined): OutgoingMessage {
    const { messages } = this.outbox;
    const extended = isExactlyOnce(this.qos) && isPlain(options) ? this.queue.extendLast(data, messages) : undefined;
    if (extended !== undefined) return extended;
    const message = messages.open(this, data, options, replaced);
    this.queue.add(message, replaced);
    if (replaced !== undefined) this.giveUp(replaced, 'superseded');
    return message;
  }

  /** Leaves no more than `count` messages in a record; the others get one of their own. */
  split(message: OutgoingMessage, count: number): void {
    if (message.count <= count) return;
    const rest = this.outbox.messages.split(message, count);
    if (rest.state === MessageState.Queued) this.queue.insertAfter(message, rest);
    else this.#window.set(rest.number, rest);
  }

  /** Moves a record from the queue to the window, and numbers it. `isCut` is whether it leaves in fragments. */
  begin(message: OutgoingMessage, isCut: boolean): void {
    const window = this.#window;
    this.queue.takeToSend(message);
    message.state = MessageState.Sent;
    message.number = this.nextNumber;
    this.nextNumber += message.count;
    message.windowOffset = this.#windowOffset = (this.#windowOffset + windowCostOf(message, isCut)) | 0;
    if (window.span === 0) window.clear(message.number);
    window.set(message.number, message);
  }

  /** The record that starts at this number, if it is in the given state. */
  find(number: number, state = MessageState.Sent): OutgoingMessage | undefined {
    const message = this.#window.get(number);
    return message !== undefined && message.number === number && message.state === state ? message : undefined;
  }

  /** Gives each message a record of its own, and returns them all. */
  separateMessages(): OutgoingMessage[] {
    const window = this.#window;
    const messages = [];
    for (let number = window.start; number < window.start + window.span; number++) {
      const message = window.get(number);
      if (message === undefined) continue;
      this.split(message, 1);
      messages.push(message);
    }
    for (let message = this.queue.first; message !== undefined; message = message.next) {
      this.split(message, 1);
      messages.push(message);
    }
    return messages;
  }

  /** Takes up to `most` consecutive numbers that the peer must be told to skip. */
  takeSkips(most: number): LaneSpan {
    const skips = this.#skips as RangeSet;
    const span = Span.of<SendLane>(this, SpanKind.Skip, skips.startOf(0), skips.takeLowest(most));
    if (skips.rangeCount === 0) this.#skips = undefined;
    return span;
  }

  /** An unreliable message has left whole. Only a receipt or a resend needs to know what becomes of it. */
  onTransmitted(message: OutgoingMessage): void {
    if (message.extras?.resendsFragments) return;
    if (message.wantsReceipt) this.outbox.memory.releaseBytes(message);
    else this.#close(message);
  }

  /** Whether to resend part of a message that its mode would give up. Resends stop at half of its length. */
  isWorthFinishing({ extras, number, chunk, wireLength }: OutgoingMessage): boolean {
    if (extras === undefined || chunk === undefined || extras.resentBytes > wireLength / 2) return false;
    if (this.qos !== Qos.Unreliable && number < this.#newestCompleted) return false;
    // An acknowledged fragment is never resent, so the peer cannot assemble an unreliable message twice.
    return this.isReliable ? extras.resendsFragments : extras.ackedBytes > 0;
  }

  onAcked({ kind, first, count, start, end }: LaneSpan): void {
    const state = kind === SpanKind.Skip ? MessageState.Abandoned : MessageState.Sent;
    for (let number = first; number < first + count; number++) {
      const message = this.find(number, state);
      if (message === undefined) continue;
      number += message.count - 1;
      if (kind === SpanKind.Skip) this.#close(message);
      else if (kind === SpanKind.Messages) this.#complete(message);
      else if (message.acknowledge(start, end)) {
        if (this.isReliable) this.outbox.flowControl?.onFragmentAcked(message);
        const extras = message.extras as MessageExtras;
        if (end - start < message.wireLength) this.outbox.useReceipts().onProgress(message, extras);
        if (extras.ackedBytes === message.wireLength) this.#complete(message);
      }
    }
  }

  /** Queues a lost span again. */
  resend(span: LaneSpan): void {
    if (span.kind === SpanKind.Skip) return this.#queueSkips(span.first, span.count);
    const resend = span.clone();
    resend.role = SpanRole.Resend;
    this.pending.insert(resend);
    const message = this.find(span.first);
    if (message !== undefined && this.isReliable)
      this.outbox.flowControl?.onFragmentLost(message, this.#isNext(message));
  }

  /** The peer could not rebuild a delta, and never will. A reliable message starts again, under a new number. */
  onMissed(number: number): void {
    const message = this.find(number);
    const extras = message?.extras;
    if (message === undefined || extras?.delta === undefined || !this.isReliable) return;
    if (this.isSuperseded(message)) return this.giveUp(message, 'superseded', false);
    this.outbox.memory.releaseDelta(message);
    this.outbox.flowControl?.onEnded(message);
    extras.coding = extras.ackedRanges = undefined;
    extras.ackedBytes = extras.resentBytes = 0;
    message.state = MessageState.Queued;
    this.queue.add(message);
    this.#window.delete(number);
    this.#slide();
  }

  /** Gives up the unreliable messages of a lost span, or if `mayResend`, resends a fragment where that is of use. */
  writeOff(span: LaneSpan, mayResend: boolean): void {
    const { kind, first, count, start, end } = span;
    for (let number = first; number < first + count; number++) {
      const message = this.find(number);
      // Its acknowledgement may have come after a timeout.
      if (message === undefined || (kind === SpanKind.Fragment && message.nextMissing(start) >= end)) continue;
      if (mayResend && this.isWorthFinishing(message)) this.resend(span);
      else this.giveUp(message, this.isRefused(message) ? 'refused' : 'unacknowledged');
    }
  }

  /** Whether a receipt or a resend depends on whether an unreliable span has arrived. */
  awaitsFate({ first, count }: LaneSpan): boolean {
    for (let number = first; number < first + count; number++) {
      if (this.find(number) !== undefined) return true;
    }
    return false;
  }

  /** Blocks the lane, and returns true, if the peer has no room for the resend of a whole message. */
  blocksOnResend(message: OutgoingMessage): boolean {
    const { flowControl } = this.outbox;
    if (flowControl === undefined || this.#isNext(message)) return false;
    const hasRoom = flowControl.fitsWindow(this.oldestBegun, message.windowOffset) && !flowControl.crowdsOut(message);
    return (this.#isBlocked = !hasRoom);
  }

  /** Blocks the lane, and returns true, if flow control has no credit for a fragment's message. */
  blocksOnFragment(message: OutgoingMessage, hasLeftInPart: boolean): boolean {
    const { flowControl } = this.outbox;
    if (flowControl === undefined || !this.isReliable) return false;
    return (this.#isBlocked = !flowControl.admits(message, this.#isNext(message), hasLeftInPart));
  }

  /** If the peer still has no room, the next attempt to write blocks the lane again. */
  unblock(): void {
    this.#isBlocked = false;
  }

  /** Whether the peer has said that it takes no message this long. */
  isRefused({ length }: OutgoingMessage): boolean {
    const { flowControl } = this.outbox;
    return flowControl !== undefined && length > flowControl.maxMessageBytes;
  }

  isSuperseded(message: OutgoingMessage): boolean {
    return this.qos === Qos.ReliableSequenced && message.id !== this.queue.newestId;
  }

  /** Ends the first message of a queued or sent record as lost. */
  giveUp(message: OutgoingMessage, reason: LostReason, peerMayHoldPart = true): void {
    this.split(message, 1);
    this.outbox.useReceipts().onLost(message, reason, this.outbox.flowControl?.maxMessageBytes);
    if (message.state === MessageState.Queued) {
      this.queue.drop(message);
      this.#release(message);
    } else if (this.isReliable && peerMayHoldPart) {
      message.state = MessageState.Abandoned;
      this.outbox.messages.retire(message);
      this.outbox.flowControl?.onAbandoned(message);
      this.#queueSkips(message.number, 1);
    } else {
      this.#close(message);
    }
  }

  /** Ends every message. The lane is not used again. */
  reset(): void {
    for (const message of this.separateMessages()) {
      if (message.state === MessageState.Queued) this.queue.drop(message);
      if (message.state !== MessageState.Abandoned) this.outbox.useReceipts().onLost(message, 'reset');
      this.#release(message);
    }
  }

  /** Whether the peer needs no earlier message before a begun one. */
  #isNext(message: OutgoingMessage): boolean {
    return message === this.oldestBegun || !isExactlyOnce(this.qos);
  }

  #queueSkips(first: number, count: number): void {
    (this.#skips ??= new RangeSet()).add(first, first + count);
  }

  #complete(message: OutgoingMessage): void {
    if (message.number > this.#newestCompleted) this.#newestCompleted = message.number;
    if (message.wantsReceipt && this.qos === Qos.ReliableOrdered) {
      message.state = MessageState.Held;
      this.outbox.messages.retire(message);
      this.outbox.flowControl?.onEnded(message);
      this.#slide();
    } else {
      if (message.wantsReceipt) this.outbox.useReceipts().onDelivered(message);
      this.#close(message);
    }
  }

  #close(message: OutgoingMessage): void {
    if (message === this.oldestBegun) this.#window.shift();
    else this.#window.delete(message.number);
    this.#release(message);
    this.#slide();
  }

  #release(message: OutgoingMessage): void {
    this.outbox.flowControl?.onEnded(message);
    this.outbox.messages.close(message);
  }

  /** Moves the window past what has ended. The peer has then delivered the messages that it held behind those. */
  #slide(): void {
    const window = this.#window;
    while (window.span > 0) {
      const oldest = window.get(window.start);
      if (oldest !== undefined) {
        if (oldest.state !== MessageState.Held) return;
        this.outbox.useReceipts().onDelivered(oldest);
        this.#release(oldest);
      }
      window.shift();
    }
  }
}
