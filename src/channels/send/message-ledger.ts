import type { BufferPool } from '../../buffers/buffer-pool.js';
import { Recycler } from '../../buffers/recycler.js';
import type { CallbackQueue } from '../../callbacks/callback-queue.js';
import type { LostReason } from '../../callbacks/events.js';
import { MAX_RUN_MESSAGES, NO_LIMIT } from '../../wire/format.js';
import type { Chunk } from './chunk.js';
import { Deadlines } from './deadlines.js';
import type { DeltaSender } from './delta-sender.js';
import { isPlain, type MessageOptions } from './message-options.js';
import { type LaneAccount, MessageExtras, MessageState, NOT_AGED_YET, OutgoingMessage } from './outgoing-message.js';
import { type Content, SendMemory } from './send-memory.js';
import type { Turnstile } from './turnstile.js';

const records = new Recycler<OutgoingMessage>();

/** Opens and closes the account of each outgoing message: its record, memory, deadline and receipt. */
export class MessageLedger {
  readonly memory: SendMemory;
  deadlines: Deadlines | undefined = undefined;
  /** From the first message with `delta` on. */
  deltas: DeltaSender | undefined = undefined;
  /** Messages by id. Only `cancel` needs it, so it is kept only from the first `cancel` on. */
  index: Map<number, OutgoingMessage> | undefined = undefined;
  /** Refusals that no `lost` callback can report, for `update` to throw. */
  refusals: Error[] | undefined = undefined;
  /** The peer tells its limits only once we have exceeded one. */
  peerMaxMessageBytes = NO_LIMIT;
  peerEarlyBytes = NO_LIMIT;
  turnstile: Turnstile | undefined = undefined;
  openedCount = 0;
  droppedCount = 0;
  readonly #callbacks: CallbackQueue;

  constructor(callbacks: CallbackQueue, pool: BufferPool) {
    this.#callbacks = callbacks;
    this.memory = new SendMemory(pool);
  }

  open(lane: LaneAccount, data: Content, options: MessageOptions, replaced?: OutgoingMessage): OutgoingMessage {
    const { ttlMs, receipt, key, delta } = options;
    const message = records.take() ?? new OutgoingMessage();
    message.lane = lane;
    message.count = 1;
    message.length = data.length;
    this.memory.store(message, data, replaced);
    message.id = ++this.openedCount;
    message.state = MessageState.Queued;
    message.bornMs = NOT_AGED_YET;
    if (!isPlain(options)) {
      message.extras = new MessageExtras();
      message.extras.receipt = receipt;
      message.extras.key = key;
      message.extras.wantsDelta = delta;
      message.extras.ttlMs = ttlMs;
      if (ttlMs !== Infinity) (this.deadlines ??= new Deadlines()).add(message);
    }
    this.index?.set(message.id, message);
    return message;
  }

  /** Adds a plain message to a queued record, if it is the like of those there and follows them. */
  extend(record: OutgoingMessage, data: Content): boolean {
    const { id, count, length, extras } = record;
    if (length !== data.length || id + count !== this.openedCount + 1 || count === MAX_RUN_MESSAGES) return false;
    if (extras !== undefined || this.index !== undefined || !this.memory.append(record, data)) return false;
    record.count++;
    this.openedCount++;
    return true;
  }

  /** Moves all but the first `count` messages of a record to a new one, which it returns. */
  split(record: OutgoingMessage, count: number): OutgoingMessage {
    const rest = records.take() ?? new OutgoingMessage();
    rest.count = record.count - count;
    rest.id = record.id + count;
    rest.lane = record.lane;
    rest.state = record.state;
    rest.length = record.length;
    rest.chunk = record.chunk;
    rest.offset = record.offset + count * record.length;
    rest.number = record.number + count;
    rest.begunBytes = record.begunBytes;
    (rest.chunk as Chunk).holderCount++;
    record.count = count;
    return rest;
  }

  /** The message will not be transmitted again, and can no longer expire. */
  retire(message: OutgoingMessage): void {
    this.memory.releaseBytes(message);
    if (message.extras !== undefined) this.deadlines?.remove(message);
    if (message.state === MessageState.Abandoned) this.turnstile?.onAbandoned(message);
    else this.turnstile?.onEnded(message);
  }

  close(message: OutgoingMessage): void {
    if (message.extras !== undefined) this.deadlines?.remove(message);
    this.turnstile?.onEnded(message);
    this.memory.release(message);
    this.index?.delete(message.id);
    message.extras = undefined;
    message.lane = undefined as never;
    records.give(message);
  }

  /** `wireBytes` of a delta count as the same share of its message. */
  reportProgress(message: OutgoingMessage, wireBytes: number): void {
    const { sendProgress } = this.#callbacks.events;
    // Without a receipt, an unreliable message is forgotten before its last acknowledgements come.
    if (!message.lane.isReliable && !message.wantsReceipt) return;
    if (sendProgress === undefined) return;
    const { id, length, wireLength } = message;
    const extras = message.extras as MessageExtras;
    const bytes = Math.round((wireBytes / wireLength) * length);
    // A delta that the peer has missed starts again from nothing.
    if (bytes > extras.reportedBytes) this.#callbacks.call(sendProgress, id, (extras.reportedBytes = bytes), length);
  }

  reportDelivered(message: OutgoingMessage): void {
    if (message.wantsReceipt) this.#callbacks.call(this.#callbacks.events.delivered, message.id);
  }

  reportLost(message: OutgoingMessage, reason: LostReason): void {
    this.droppedCount++;
    const { lost } = this.#callbacks.events;
    const brokenPromise = message.lane.isReliable && (reason === 'expired' || reason === 'refused');
    if (message.wantsReceipt || brokenPromise) this.#callbacks.call(lost, message.id, reason);
    if (brokenPromise && reason === 'refused' && lost === undefined) {
      const cause = `${message.length} bytes exceed the peer's maxMessageBytes of ${this.peerMaxMessageBytes}`;
      (this.refusals ??= []).push(new RangeError(`message ${message.id} was refused: its ${cause}`));
    }
  }
}
