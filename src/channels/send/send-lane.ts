import { LinkedList } from '../../buffers/linked-list.js';
import { RangeSet } from '../../buffers/range-set.js';
import { MAX_SPAN, SequenceBuffer } from '../../buffers/sequence-buffer.js';
import type { LostReason } from '../../callbacks/events.js';
import { EARLY_MESSAGE_OVERHEAD_BYTES, EARLY_SLOT_BYTES, MAX_RUN_MESSAGES, NO_LIMIT } from '../../wire/format.js';
import { isExactlyOnce, isReliable, Qos } from '../../wire/qos.js';
import type { Chunk } from './chunk.js';
import type { MessageLedger } from './message-ledger.js';
import { isPlain, type MessageKey, type MessageOptions } from './message-options.js';
import { type LaneAccount, MessageState, type OutgoingMessage } from './outgoing-message.js';
import type { Content } from './send-memory.js';
import { type Span, SpanKind, SpanQueue } from './span.js';
import { Turn } from './turn.js';

export type LaneSpan = Span<SendLane>;

/** The sending half of one channel in one mode: which messages wait, which are under way, and how each ends. */
export class SendLane extends Turn<SendLane> implements LaneAccount {
  readonly isReliable: boolean;
  /** Messages not yet begun. They get their numbers as they leave, so one dropped here leaves no gap. */
  readonly queue = new LinkedList<OutgoingMessage>();
  queuedBytes = 0;
  /** Up to here, the queued unreliable messages are of the kinds that do not go stale. */
  lastSpared: OutgoingMessage | undefined = undefined;
  /** The numbers of messages given up, which the peer has yet to be told. */
  skips: RangeSet | undefined = undefined;
  /** Resends and the rest of a large message, which go before the queue. */
  readonly pending = new SpanQueue<SendLane>();
  nextNumber = 0;
  memoryBytes = 0;
  openChunk: Chunk | undefined = undefined;
  /** Whether its next piece waits at the turnstile. */
  isParked = false;
  /** Its place in the outbox's list of lanes whose queue may go stale. A `Set` would cost a server two cache misses. */
  isPerishable = false;
  nextPerishable: SendLane | undefined = undefined;

  /** Records under the number of their first message. */
  readonly #window = new SequenceBuffer<OutgoingMessage>();
  /** The queued messages that have a key. */
  #keyed: Map<MessageKey, OutgoingMessage> | undefined = undefined;
  #newestId = 0;
  #newestBegunId = 0;
  /** The number of the newest message that is known to have arrived whole. */
  #newestCompleted = -1;
  /** What the messages begun would count at the peer if they came early. It wraps at 32 bits. */
  #begunBytes = 0;

  constructor(
    readonly channel: number,
    readonly qos: Qos,
    readonly ledger: MessageLedger,
  ) {
    super();
    this.isReliable = isReliable(qos);
  }

  /** The queued message that may begin now. The peer takes only so much beyond the oldest that it lacks. */
  get nextToBegin(): OutgoingMessage | undefined {
    const message = this.queue.first;
    if (message === undefined || this.#window.span > MAX_SPAN - 2 * MAX_RUN_MESSAGES) return undefined;
    return this.ledger.peerEarlyBytes === NO_LIMIT || this.#peerHasRoomFor(message) ? message : undefined;
  }

  get oldestBegun(): OutgoingMessage | undefined {
    return this.#window.get(this.#window.start);
  }

  get hasKeyedWaiting(): boolean {
    return this.#keyed !== undefined && this.#keyed.size > 0;
  }

  get hasWork(): boolean {
    return (
      !this.isParked && (this.skips !== undefined || this.pending.first !== undefined || this.nextToBegin !== undefined)
    );
  }

  /** The queued message that a new one with this key would replace. */
  queuedWith(key: MessageKey | undefined): OutgoingMessage | undefined {
    return key === undefined ? undefined : this.#keyed?.get(key);
  }

  /** Returns the record that holds the new message. */
  enqueue(data: Content, options: MessageOptions, replaced: OutgoingMessage | undefined): OutgoingMessage {
    const { ledger, queue } = this;
    const { last } = queue;
    this.queuedBytes += data.length;
    if (last !== undefined && isExactlyOnce(this.qos) && isPlain(options) && ledger.extend(last, data)) return last;
    const message = ledger.open(this, data, options, replaced);
    if (replaced === undefined) queue.push(message);
    else {
      queue.insertAfter(replaced, message);
      message.bornMs = replaced.bornMs;
      this.giveUp(replaced, 'superseded');
    }
    if (options.key !== undefined) (this.#keyed ??= new Map()).set(options.key, message);
    this.#newestId = message.id;
    return message;
  }

  /** Leaves no more than `count` messages in a record; the others get one of their own. */
  split(message: OutgoingMessage, count: number): void {
    if (message.count <= count) return;
    const rest = this.ledger.split(message, count);
    if (rest.state === MessageState.Queued) this.queue.insertAfter(message, rest);
    else this.#window.set(rest.number, rest);
  }

  /** Moves a record from the queue to the window, and numbers it. `isCut` is whether it leaves in fragments. */
  begin(message: OutgoingMessage, isCut: boolean): void {
    const window = this.#window;
    this.#dequeue(message);
    message.state = MessageState.Sent;
    this.#newestBegunId = message.id;
    this.begunBornMs = message.bornMs;
    message.number = this.nextNumber;
    this.nextNumber += message.count;
    message.begunBytes = this.#begunBytes = (this.#begunBytes + this.#earlyCostOf(message, isCut)) | 0;
    if (window.span === 0) window.clear(message.number);
    window.set(message.number, message);
  }

  /** The record that starts at this number, if it is in the given state. */
  find(number: number, state: MessageState): OutgoingMessage | undefined {
    const message = this.#window.get(number);
    return message !== undefined && message.number === number && message.state === state ? message : undefined;
  }

  /** Gives each message a record of its own, and yields it. */
  *separateMessages(): Generator<OutgoingMessage> {
    const window = this.#window;
    for (let number = window.start; number < window.start + window.span; number++) {
      const message = window.get(number);
      if (message === undefined) continue;
      this.split(message, 1);
      yield message;
    }
    for (let message = this.queue.first; message !== undefined; message = message.next) {
      this.split(message, 1);
      yield message;
    }
  }

  /** An unreliable message has left whole. Only a receipt or a resend needs to know what becomes of it. */
  onTransmitted(message: OutgoingMessage): void {
    if (message.extras?.isFollowedUp) return;
    if (message.wantsReceipt) this.ledger.memory.releaseBytes(message);
    else this.#close(message);
  }

  /** Whether a message that its mode would give up is worth a resend: it can still be delivered, and most has arrived. */
  isWorthFinishing({ extras, number, chunk, wireLength }: OutgoingMessage): boolean {
    if (extras === undefined || chunk === undefined || extras.resentBytes > wireLength / 2) return false;
    if (this.qos !== Qos.Unreliable && number < this.#newestCompleted) return false;
    // An acknowledged fragment is never resent, so the peer cannot assemble an unreliable message twice.
    return this.isReliable ? extras.isFollowedUp : extras.ackedBytes > 0;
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
        if (this.isReliable) this.ledger.turnstile?.onFragmentAcked(message);
        const ackedBytes = message.extras?.ackedBytes ?? 0;
        if (end - start < message.wireLength) this.ledger.reportProgress(message, ackedBytes);
        if (ackedBytes === message.wireLength) this.#complete(message);
      }
    }
  }

  /** Queues a lost span again. */
  resend(span: LaneSpan): void {
    if (span.kind === SpanKind.Skip) return this.#queueSkips(span.first, span.count);
    const resend = span.copy();
    resend.isResend = true;
    this.pending.insert(resend);
    const message = this.find(span.first, MessageState.Sent);
    if (message !== undefined && this.isReliable) this.ledger.turnstile?.onFragmentLost(message, this.isNext(message));
  }

  /** The peer could not rebuild a delta, and never will. A reliable message starts again, under a new number. */
  onMissed(number: number): void {
    const message = this.find(number, MessageState.Sent);
    const extras = message?.extras;
    if (message === undefined || extras?.delta === undefined || !this.isReliable) return;
    if (this.isSuperseded(message)) return this.giveUp(message, 'superseded', false);
    this.ledger.memory.releaseDelta(message);
    this.ledger.turnstile?.onEnded(message);
    extras.coding = extras.ackedRanges = undefined;
    extras.ackedBytes = extras.resentBytes = 0;
    message.state = MessageState.Queued;
    this.queue.push(message);
    this.queuedBytes += message.length;
    this.#window.delete(number);
    this.#slide();
  }

  /** Gives up the unreliable messages of a lost span, or if `mayResend`, resends a fragment where that is of use. */
  writeOff(span: LaneSpan, mayResend: boolean): void {
    const { kind, first, count, start, end } = span;
    for (let number = first; number < first + count; number++) {
      const message = this.find(number, MessageState.Sent);
      // Its acknowledgement may have come after a timeout.
      if (message === undefined || (kind === SpanKind.Fragment && message.nextMissing(start) >= end)) continue;
      if (mayResend && this.isWorthFinishing(message)) this.resend(span);
      else this.giveUp(message, message.length > this.ledger.peerMaxMessageBytes ? 'refused' : 'unacknowledged');
    }
  }

  /** Whether a receipt or a resend hangs on an unreliable span. */
  awaitsFate({ first, count }: LaneSpan): boolean {
    for (let number = first; number < first + count; number++) {
      if (this.find(number, MessageState.Sent) !== undefined) return true;
    }
    return false;
  }

  /** Whether the peer needs no earlier message before a begun one. */
  isNext(message: OutgoingMessage): boolean {
    return message === this.oldestBegun || !isExactlyOnce(this.qos);
  }

  /** Whether a begun message lies further ahead of the oldest than the peer can hold. */
  isTooEarly({ begunBytes }: OutgoingMessage): boolean {
    const oldest = this.oldestBegun as OutgoingMessage;
    return (begunBytes - oldest.begunBytes) >>> 0 > this.ledger.peerEarlyBytes;
  }

  isSuperseded(message: OutgoingMessage): boolean {
    return this.qos === Qos.ReliableSequenced && message.id !== this.#newestId;
  }

  /** Ends the first message of a queued or sent record as lost. */
  giveUp(message: OutgoingMessage, reason: LostReason, peerMayHoldPart = true): void {
    this.split(message, 1);
    this.ledger.reportLost(message, reason);
    if (message.state === MessageState.Queued) {
      this.#dequeue(message);
      // One that never left supersedes nothing.
      if (message.id === this.#newestId) this.#newestId = this.queue.last?.id ?? this.#newestBegunId;
      this.ledger.close(message);
    } else if (this.isReliable && peerMayHoldPart) {
      message.state = MessageState.Abandoned;
      this.ledger.retire(message);
      this.#queueSkips(message.number, 1);
    } else {
      this.#close(message);
    }
  }

  /** Ends every message. The lane is not used again. */
  reset(): void {
    for (const message of [...this.separateMessages()]) {
      if (message.state === MessageState.Queued) this.#dequeue(message);
      if (message.state !== MessageState.Abandoned) this.ledger.reportLost(message, 'reset');
      this.ledger.close(message);
    }
  }

  #peerHasRoomFor(message: OutgoingMessage): boolean {
    const oldest = this.oldestBegun;
    if (oldest === undefined || !isExactlyOnce(this.qos)) return true;
    const earlyBytes = (this.#begunBytes - oldest.begunBytes) >>> 0;
    return earlyBytes + this.#earlyCostOf(message, message.count === 1) <= this.ledger.peerEarlyBytes;
  }

  /** What a record would count at the peer if it came early. A whole unordered message is delivered, not held. */
  #earlyCostOf({ count, length }: OutgoingMessage, isCut: boolean): number {
    const isHeld = isCut || this.qos === Qos.ReliableOrdered;
    return count * (EARLY_SLOT_BYTES + (isHeld ? length + EARLY_MESSAGE_OVERHEAD_BYTES : 0));
  }

  #queueSkips(first: number, count: number): void {
    (this.skips ??= new RangeSet()).add(first, first + count);
  }

  #dequeue(message: OutgoingMessage): void {
    if (message === this.lastSpared) this.lastSpared = message.previous;
    const key = message.extras?.key;
    if (key !== undefined) this.#keyed?.delete(key);
    this.queue.remove(message);
    this.queuedBytes -= message.count * message.length;
  }

  #complete(message: OutgoingMessage): void {
    if (message.number > this.#newestCompleted) this.#newestCompleted = message.number;
    if (message.wantsReceipt && this.qos === Qos.ReliableOrdered) {
      message.state = MessageState.Held;
      this.ledger.retire(message);
      this.#slide();
    } else {
      this.ledger.reportDelivered(message);
      this.#close(message);
    }
  }

  #close(message: OutgoingMessage): void {
    if (message === this.oldestBegun) this.#window.shift();
    else this.#window.delete(message.number);
    this.ledger.close(message);
    this.#slide();
  }

  /** Moves the window past what has ended, which frees held messages at the peer. */
  #slide(): void {
    const window = this.#window;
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
