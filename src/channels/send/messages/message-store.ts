import { Recycler } from '../../../buffers/recycler.js';
import { MAX_RUN_MESSAGES } from '../../../wire/format.js';
import type { Lane, LaneTable } from '../../lane-table.js';
import type { Chunk } from '../memory/chunk.js';
import type { Content, SendMemory } from '../memory/send-memory.js';
import { Deadlines } from './deadlines.js';
import { isPlain, type MessageOptions } from './message-options.js';
import { type LaneAccount, MessageExtras, MessageState, NOT_AGED_YET, OutgoingMessage } from './outgoing-message.js';

const records = new Recycler<OutgoingMessage>();

/** Keeps a record of each outgoing message from `sendMessage` to its end, and finds it by its id or its deadline. */
export class MessageStore {
  /** Ids count up from 1. */
  newestId = 0;
  /** From the first message with `ttlMs` on. */
  deadlines: Deadlines | undefined = undefined;
  /** Only `cancel` needs it, so it is kept only from the first `cancel` on. */
  #byId: Map<number, OutgoingMessage> | undefined = undefined;
  readonly #memory: SendMemory;

  constructor(memory: SendMemory) {
    this.#memory = memory;
  }

  find(id: number, table: LaneTable<Lane & { separateMessages(): OutgoingMessage[] }>): OutgoingMessage | undefined {
    this.#byId ??= new Map([...table.lanes].flatMap((lane) => lane.separateMessages()).map((one) => [one.id, one]));
    return this.#byId.get(id);
  }

  open(lane: LaneAccount, data: Content, options: MessageOptions, replaced?: OutgoingMessage): OutgoingMessage {
    const message = records.take() ?? new OutgoingMessage();
    message.lane = lane;
    message.count = 1;
    message.length = data.length;
    this.#memory.store(message, data, replaced);
    message.id = ++this.newestId;
    message.state = MessageState.Queued;
    message.bornMs = NOT_AGED_YET;
    if (!isPlain(options))
      message.extras = new MessageExtras(options.receipt, options.key, options.ttlMs, options.delta);
    if (options.ttlMs !== Infinity) (this.deadlines ??= new Deadlines()).add(message);
    this.#byId?.set(message.id, message);
    return message;
  }

  /** Adds a plain message to a queued record, if it has the same length as those there and the next id. */
  extend(record: OutgoingMessage, data: Content): boolean {
    const { id, count, length, extras } = record;
    if (length !== data.length || id + count !== this.newestId + 1 || count === MAX_RUN_MESSAGES) return false;
    if (extras !== undefined || this.#byId !== undefined || !this.#memory.append(record, data)) return false;
    record.count++;
    this.newestId++;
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
    rest.windowOffset = record.windowOffset;
    (rest.chunk as Chunk).holderCount++;
    record.count = count;
    return rest;
  }

  /** The message will not be transmitted again, and can no longer expire. */
  retire(message: OutgoingMessage): void {
    this.#memory.releaseBytes(message);
    if (message.extras !== undefined) this.deadlines?.remove(message);
  }

  close(message: OutgoingMessage): void {
    if (message.extras !== undefined) this.deadlines?.remove(message);
    this.#memory.release(message);
    this.#byId?.delete(message.id);
    message.extras = undefined;
    message.lane = undefined as never;
    records.give(message);
  }
}
