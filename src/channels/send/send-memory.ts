import type { BufferPool } from '../../buffers/buffer-pool.js';
import { Recycler } from '../../buffers/recycler.js';
import { NO_BYTES } from '../../bytes/copy.js';
import { Chunk } from './chunk.js';
import type { OutgoingMessage } from './outgoing-message.js';

/** Charged for each message's record, so that empty messages fill the queue too. */
const MESSAGE_OVERHEAD_BYTES = 64;

/** Charged besides for a message with a buffer of its own. */
const OWN_BUFFER_BYTES = 192;

/** Small messages share chunks: one buffer each would cost several times their size. */
const CHUNK_BYTES = 1024;
const LARGEST_SHARING_BYTES = CHUNK_BYTES / 4;

/** What a message counts toward `maxSendBytes`. */
export function queuedCostOf(byteLength: number): number {
  return byteLength + MESSAGE_OVERHEAD_BYTES + (byteLength > LARGEST_SHARING_BYTES ? OWN_BUFFER_BYTES : 0);
}

const chunks = new Recycler<Chunk>();

/** Stores outgoing messages and counts their memory. A chunk stays charged until its last message has gone. */
export class SendMemory {
  usedBytes = 0;
  reliableBytes = 0;
  /** The bytes of the messages themselves. */
  bufferedBytes = 0;

  constructor(private readonly pool: BufferPool) {}

  store(message: OutgoingMessage, data: Uint8Array): void {
    const { lane, length } = message;
    let chunk = lane.openChunk;
    if (length > LARGEST_SHARING_BYTES) chunk = this.newChunk(length);
    else if (chunk === undefined || chunk.usedBytes + length > CHUNK_BYTES) {
      chunk = lane.openChunk = this.newChunk(CHUNK_BYTES);
    }
    message.chunk = chunk;
    message.offset = chunk.usedBytes;
    chunk.recordCount++;
    this.write(message, chunk, data);
  }

  /** Stores `data` right behind the bytes of `message`, and returns false if that place is taken or too short. */
  append(message: OutgoingMessage, data: Uint8Array): boolean {
    const { chunk, offset, length, count } = message;
    if (chunk === undefined || chunk !== message.lane.openChunk) return false;
    if (offset + count * length !== chunk.usedBytes || chunk.usedBytes + length > CHUNK_BYTES) return false;
    this.write(message, chunk, data);
    return true;
  }

  /** Frees a record's bytes, if it still has them. Its overhead stays charged. */
  releaseBytes(message: OutgoingMessage): void {
    const { chunk, lane, offset, length } = message;
    if (chunk === undefined) return;
    const bytes = message.count * length;
    message.chunk = undefined;
    this.bufferedBytes -= bytes;
    if (--chunk.recordCount > 0) {
      // The last in its chunk, such as one dropped as it is sent, leaves no hole.
      if (offset + bytes !== chunk.usedBytes) return;
      chunk.usedBytes = offset;
      return this.charge(message, -bytes);
    }
    if (lane.openChunk === chunk) lane.openChunk = undefined;
    this.charge(message, -chunk.usedBytes - (length > LARGEST_SHARING_BYTES ? OWN_BUFFER_BYTES : 0));
    this.pool.release(chunk.bytes);
    chunk.bytes = NO_BYTES;
    chunks.give(chunk);
  }

  release(message: OutgoingMessage): void {
    this.releaseBytes(message);
    this.charge(message, -message.count * MESSAGE_OVERHEAD_BYTES);
  }

  private write(message: OutgoingMessage, chunk: Chunk, data: Uint8Array): void {
    const { length } = message;
    chunk.bytes.set(data, chunk.usedBytes);
    chunk.usedBytes += length;
    this.bufferedBytes += length;
    this.charge(message, queuedCostOf(length));
  }

  private charge({ lane }: OutgoingMessage, bytes: number): void {
    lane.memoryBytes += bytes;
    this.usedBytes += bytes;
    if (lane.isReliable) this.reliableBytes += bytes;
  }

  private newChunk(byteLength: number): Chunk {
    const chunk = chunks.take() ?? new Chunk();
    chunk.bytes = this.pool.acquire(byteLength);
    chunk.usedBytes = 0;
    return chunk;
  }
}
