import type { BufferPool } from '../../../buffers/buffer-pool.js';
import { Recycler } from '../../../buffers/recycler.js';
import { copyAll, NO_BYTES } from '../../../bytes/copy.js';
import type { MessageExtras, OutgoingMessage } from '../messages/outgoing-message.js';
import { Chunk, SharedMessage } from './chunk.js';

/** A message as it is handed in: bytes to copy, or a copy to share. */
export type Content = Uint8Array | SharedMessage;

/** Charged for each message's record, so that empty messages fill the queue too. */
const MESSAGE_OVERHEAD_BYTES = 64;

/** Charged besides for a message with a buffer of its own. */
const OWN_BUFFER_BYTES = 192;

/** Small messages share chunks: one buffer each would cost several times their size. */
const CHUNK_BYTES = 1024;
const LARGEST_SHARING_BYTES = CHUNK_BYTES / 4;

/** What a message counts toward `maxSendBytes`. */
export function queuedCostOf(byteLength: number): number {
  return MESSAGE_OVERHEAD_BYTES + bytesCostOf(byteLength);
}

/** What a base or a delta counts: each has a buffer of its own, however short. */
export function baseCostOf(byteLength: number): number {
  return byteLength + MESSAGE_OVERHEAD_BYTES + OWN_BUFFER_BYTES;
}

/** The least that is freed when `data` replaces a queued message. */
export function freedByReplacing(replaced: OutgoingMessage, data: Content): number {
  const { chunk, length } = replaced;
  const freesBytes = chunk instanceof SharedMessage || chunk?.holderCount === 1 || canOverwrite(replaced, data);
  return freesBytes ? queuedCostOf(length) : MESSAGE_OVERHEAD_BYTES;
}

/** `instanceof` would walk the four prototypes of Node's `Buffer` for each message. */
function isShared(data: Content): data is SharedMessage {
  return !ArrayBuffer.isView(data);
}

function bytesCostOf(byteLength: number): number {
  return byteLength + (byteLength > LARGEST_SHARING_BYTES ? OWN_BUFFER_BYTES : 0);
}

function canOverwrite({ chunk, length }: OutgoingMessage, data: Content): boolean {
  return length === data.length && !isShared(data) && !(chunk instanceof SharedMessage);
}

const chunks = new Recycler<Chunk>();

/** Stores outgoing messages and counts their memory. A chunk stays charged until its last message has gone. */
export class SendMemory {
  usedBytes = 0;
  reliableBytes = 0;
  /** The bytes of the messages themselves. */
  bufferedBytes = 0;
  /** The part of `usedBytes` that other endpoints may hold too, and that a tally counts. */
  talliedBytes = 0;
  /** The part of `usedBytes` that is kept for later deltas. */
  baseBytes = 0;
  readonly #pool: BufferPool;

  constructor(
    readonly maxBytes: number,
    pool: BufferPool,
  ) {
    this.#pool = pool;
  }

  /** Gives a record its bytes: in the place of those of the message that it replaces, if they fit exactly. */
  store(message: OutgoingMessage, data: Content, replaced?: OutgoingMessage): void {
    this.#charge(message, MESSAGE_OVERHEAD_BYTES);
    if (isShared(data)) return this.#share(message, data);
    if (replaced !== undefined && canOverwrite(replaced, data)) return this.#overwrite(message, replaced, data);
    const { lane, length } = message;
    let chunk = lane.openChunk;
    if (length > LARGEST_SHARING_BYTES) chunk = this.#newChunk(length);
    else if (chunk === undefined || chunk.usedBytes + length > CHUNK_BYTES) {
      chunk = lane.openChunk = this.#newChunk(CHUNK_BYTES);
    }
    message.chunk = chunk;
    message.offset = chunk.usedBytes;
    chunk.holderCount++;
    this.#write(message, chunk, data);
  }

  /** Stores `data` right behind the bytes of `message`, and returns false if that place is taken or too short. */
  append(message: OutgoingMessage, data: Content): boolean {
    const { chunk, offset, length, count } = message;
    if (chunk === undefined || chunk !== message.lane.openChunk || isShared(data)) return false;
    if (offset + count * length !== chunk.usedBytes || chunk.usedBytes + length > CHUNK_BYTES) return false;
    this.#charge(message, MESSAGE_OVERHEAD_BYTES);
    this.#write(message, chunk, data);
    return true;
  }

  /** Counts a base in, or with a `sign` of -1 out. */
  chargeBase({ length, tally }: SharedMessage, sign: 1 | -1): void {
    this.usedBytes += sign * baseCostOf(length);
    this.baseBytes += sign * baseCostOf(length);
    if (tally !== undefined) this.talliedBytes += sign * length;
  }

  attachDelta(message: OutgoingMessage, delta: SharedMessage): void {
    (message.extras as MessageExtras).delta = delta.hold();
    this.#charge(message, baseCostOf(delta.length));
    if (delta.tally !== undefined) this.talliedBytes += delta.length;
  }

  releaseDelta(message: OutgoingMessage): void {
    const { extras } = message;
    if (extras?.delta === undefined) return;
    const { delta } = extras;
    extras.delta = undefined;
    this.#charge(message, -baseCostOf(delta.length));
    if (delta.tally !== undefined) this.talliedBytes -= delta.length;
    delta.release();
  }

  /** Frees a record's bytes, if it still has them. Its overhead stays charged. */
  releaseBytes(message: OutgoingMessage): void {
    const { chunk, lane, offset, length } = message;
    if (chunk === undefined) return;
    this.releaseDelta(message);
    const bytes = message.count * length;
    message.chunk = undefined;
    this.bufferedBytes -= bytes;
    if (chunk instanceof SharedMessage) {
      if (chunk.tally !== undefined) this.talliedBytes -= length;
      this.#charge(message, -bytesCostOf(length));
      return chunk.release();
    }
    if (--chunk.holderCount > 0) {
      // Only the last message of a chunk frees its bytes at once, as the next one can take their place.
      if (offset + bytes !== chunk.usedBytes) return;
      chunk.usedBytes = offset;
      return this.#charge(message, -bytes);
    }
    if (lane.openChunk === chunk) lane.openChunk = undefined;
    this.#charge(message, -chunk.usedBytes - (length > LARGEST_SHARING_BYTES ? OWN_BUFFER_BYTES : 0));
    this.#pool.release(chunk.bytes);
    chunk.bytes = NO_BYTES;
    chunks.give(chunk);
  }

  release(message: OutgoingMessage): void {
    this.releaseBytes(message);
    this.#charge(message, -message.count * MESSAGE_OVERHEAD_BYTES);
  }

  #share(message: OutgoingMessage, shared: SharedMessage): void {
    const { length } = shared;
    message.chunk = shared.hold();
    message.offset = 0;
    this.bufferedBytes += length;
    if (shared.tally !== undefined) this.talliedBytes += length;
    this.#charge(message, bytesCostOf(length));
  }

  #overwrite(message: OutgoingMessage, replaced: OutgoingMessage, data: Uint8Array): void {
    message.chunk = replaced.chunk as Chunk;
    message.offset = replaced.offset;
    copyAll(message.chunk.bytes, message.offset, data);
    replaced.chunk = undefined;
  }

  #write(message: OutgoingMessage, chunk: Chunk, data: Uint8Array): void {
    const { length } = message;
    copyAll(chunk.bytes, chunk.usedBytes, data);
    chunk.usedBytes += length;
    this.bufferedBytes += length;
    this.#charge(message, bytesCostOf(length));
  }

  #charge({ lane }: OutgoingMessage, bytes: number): void {
    lane.memoryBytes += bytes;
    this.usedBytes += bytes;
    if (lane.isReliable) this.reliableBytes += bytes;
  }

  #newChunk(byteLength: number): Chunk {
    const chunk = chunks.take() ?? new Chunk();
    chunk.bytes = this.#pool.acquire(byteLength);
    chunk.usedBytes = 0;
    return chunk;
  }
}
