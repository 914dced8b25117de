import { LinkedList } from '../buffers/linked-list.js';
import { MAX_SPAN, SequenceBuffer } from '../buffers/sequence-buffer.js';
import type { LostReason } from '../callbacks/events.js';
import { EARLY_MESSAGE_OVERHEAD_BYTES, MAX_RUN_MESSAGES, NO_LIMIT } from '../wire/format.js';
import { isExactlyOnce, isReliable, Qos } from '../wire/qos.js';
import type { MessageLedger } from './message-ledger.js';
import { MessageState, type OutgoingMessage } from './outgoing-message.js';
import type { Chunk } from './send-memory.js';
import { Span, SpanKind, SpanQueue } from './span.js';

/** The sending half of one channel in one mode: which messages wait, which are under way, and how each ends. */
export class SendLane {
  readonly isReliable: boolean;
  /** Messages not yet begun. They get their numbers as they leave, so one dropped here leaves no gap. */
  readonly queue = new LinkedList<OutgoingMessage>();
  queuedBytes = 0;
  /** Resends, skips and the rest of a large message, which all go before the queue. */
  readonly pending = new SpanQueue();
  nextNumber = 0;
  memoryBytes = 0;
  openChunk: Chunk | undefined = undefined;
  /** Whether it waits at the turnstile. */
  isHeld = false;

  // The scheduler's.
  list: LinkedList<SendLane> | undefined = undefined;
  previous: SendLane | undefined = undefined;
  next: SendLane | undefined = undefined;
  creditBytes = 0;

  /** Records under the number of their first message. */
  private readonly window = new SequenceBuffer<OutgoingMessage>();
  private newestId = 0;
  /** What the messages begun would count at the peer if they came early. It wraps at 32 bits. */
  private begunBytes = 0;

  constructor(
    readonly channel: number,
    readonly qos: Qos,
    readonly ledger: MessageLedger,
  ) {
    this.isReliable = isReliable(qos);
  }

  /** The queued message that may begin now. The peer takes only so much beyond the oldest that it lacks. */
  get nextToBegin(): OutgoingMessage | undefined {
    const message = this.queue.first;
    if (message === undefined || this.window.span > MAX_SPAN - 2 * MAX_RUN_MESSAGES) return undefined;
    return this.ledger.peerEarlyBytes === NO_LIMIT || this.peerHasRoomFor(message) ? message : undefined;
  }

  get hasWork(): boolean {
    return !this.isHeld && (this.pending.first !== undefined || this.nextToBegin !== undefined);
  }

  /** Returns the record that holds the new message. */
  enqueue(data: Uint8Array, ttlMs: number, receipt: boolean): OutgoingMessage {
    const { ledger, queue } = this;
    const { last } = queue;
    this.queuedBytes += data.length;
    const isPlain = ttlMs === Infinity && !receipt && isExactlyOnce(this.qos);
    if (isPlain && last !== undefined && ledger.extend(last, data)) return last;
    const message = ledger.open(this, data, ttlMs, receipt);
    queue.push(message);
    this.newestId = message.id;
    return message;
  }

  /** Leaves no more than `count` messages in a record; the others get one of their own. */
  trim(message: OutgoingMessage, count: number): void {
    if (message.count <= count) return;
    const rest = this.ledger.split(message, count);
    if (rest.state === MessageState.Queued) this.queue.insertAfter(message, rest);
    else this.window.set(rest.number, rest);
  }

  /** Moves a record from the queue to the window, and numbers it. */
  begin(message: OutgoingMessage): void {
    const { window } = this;
    this.dequeue(message);
    message.state = MessageState.Sent;
    message.number = this.nextNumber;
    this.nextNumber += message.count;
    message.begunBytes = this.begunBytes = (this.begunBytes + earlyCostOf(message)) | 0;
    if (window.span === 0) window.clear(message.number);
    window.set(message.number, message);
  }

  /** The record that starts at this number, if it is in the given state. */
  find(number: number, state: MessageState): OutgoingMessage | undefined {
    const message = this.window.get(number);
    return message !== undefined && message.number === number && message.state === state ? message : undefined;
  }

  /** Each message, in a record of its own. */
  *messages(): Generator<OutgoingMessage> {
    const { window } = this;
    for (let number = window.start; number < window.start + window.span; number++) {
      const message = window.get(number);
      if (message === undefined) continue;
      this.trim(message, 1);
      yield message;
    }
    for (let message = this.queue.first; message !== undefined; message = message.next) {
      this.trim(message, 1);
      yield message;
    }
  }

  /** An unreliable message has left whole. Only a receipt needs to know what becomes of it. */
  onTransmitted(message: OutgoingMessage): void {
    if (message.wantsReceipt) this.ledger.memory.releaseBytes(message);
    else this.close(message);
  }

  onAcked({ kind, first, count, start, end }: Span): void {
    const state = kind === SpanKind.Skip ? MessageState.Abandoned : MessageState.Sent;
    for (let number = first; number < first + count; number++) {
      const message = this.find(number, state);
      if (message === undefined) continue;
      number += message.count - 1;
      if (kind === SpanKind.Skip) this.close(message);
      else if (kind === SpanKind.Messages) this.complete(message);
      else if (message.acknowledge(start, end)) {
        const ackedBytes = message.extras?.ackedBytes ?? 0;
        this.ledger.reportProgress(message, ackedBytes);
        if (ackedBytes === message.length) this.complete(message);
      }
    }
  }

  onLost({ kind, first, count, start, end }: Span): void {
    if (this.isReliable) {
      const resend = Span.of(this, kind, first, count, start, end);
      resend.isResend = true;
      return this.pending.insert(resend);
    }
    for (let number = first; number < first + count; number++) {
      const message = this.find(number, MessageState.Sent);
      if (message?.wantsReceipt) this.giveUp(message, 'unacknowledged');
    }
  }

  /** Whether a lost span is of the oldest message, none of which has arrived at a peer known to be small. */
  seemsRefused({ kind, first }: Span): boolean {
    if (kind !== SpanKind.Fragment || !this.isReliable || this.ledger.peerEarlyBytes === NO_LIMIT) return false;
    const message = this.find(first, MessageState.Sent);
    if (message === undefined || message.length > this.ledger.peerMaxMessageBytes) return false;
    return message === this.window.get(this.window.start) && !message.extras?.ackedBytes;
  }

  isSuperseded(message: OutgoingMessage): boolean {
    return this.qos === Qos.ReliableSequenced && message.id !== this.newestId;
  }

  /** Ends the first message of a queued or sent record as lost. */
  giveUp(message: OutgoingMessage, reason: LostReason, peerMayHoldPart = true): void {
    this.trim(message, 1);
    this.ledger.reportLost(message, reason);
    if (message.state === MessageState.Queued) {
      this.dequeue(message);
      this.ledger.close(message);
    } else if (this.isReliable && peerMayHoldPart) {
      message.state = MessageState.Abandoned;
      this.ledger.retire(message);
      this.pending.insert(Span.of(this, SpanKind.Skip, message.number, 1));
    } else {
      this.close(message);
    }
  }

  /** Ends every message. The lane is not used again. */
  reset(): void {
    for (const message of [...this.messages()]) {
      if (message.state === MessageState.Queued) this.dequeue(message);
      if (message.state !== MessageState.Abandoned) this.ledger.reportLost(message, 'reset');
      this.ledger.close(message);
    }
  }

  private peerHasRoomFor(message: OutgoingMessage): boolean {
    const oldest = this.window.get(this.window.start);
    if (oldest === undefined || !isExactlyOnce(this.qos)) return true;
    const earlyBytes = (this.begunBytes - oldest.begunBytes) >>> 0;
    return earlyBytes + earlyCostOf(message) <= this.ledger.peerEarlyBytes;
  }

  private dequeue(message: OutgoingMessage): void {
    this.queue.remove(message);
    this.queuedBytes -= message.count * message.length;
  }

  private complete(message: OutgoingMessage): void {
    if (message.wantsReceipt && this.qos === Qos.ReliableOrdered) {
      message.state = MessageState.Held;
      this.ledger.retire(message);
      this.slide();
    } else {
      this.ledger.reportDelivered(message);
      this.close(message);
    }
  }

  private close(message: OutgoingMessage): void {
    this.window.delete(message.number);
    this.ledger.close(message);
    this.slide();
  }

  /** Moves the window past what has ended, which frees held messages at the peer. */
  private slide(): void {
    const { window } = this;
    while (window.span > 0) {
      const oldest = window.get(window.start);
      if (oldest !== undefined) {
        if (oldest.state !== MessageState.Held) return;
        this.ledger.reportDelivered(oldest);
        this.ledger.close(oldest);
      }
      window.shift();
    }
  }
}

function earlyCostOf({ count, length }: OutgoingMessage): number {
  return count * (length + EARLY_MESSAGE_OVERHEAD_BYTES);
}
