import type { BufferPool } from '../../../buffers/buffer-pool.js';
import { copyAll, NO_BYTES } from '../../../bytes/copy.js';

/** A pooled buffer with the bytes of one or more messages of a lane. */
export class Chunk {
  bytes: Uint8Array<ArrayBuffer> = NO_BYTES;
  usedBytes = 0;
  /** The records that point into it. */
  holderCount = 0;
}

/** Where shared bytes are counted, once however many hold them. */
export interface Tally {
  bytes: number;
}

/** A copy of a message's bytes that has many holders, such as the endpoints of a broadcast. Its maker is the first. */
export class SharedMessage extends Chunk {
  /** The deltas that lead to it, by their base; none where there was no gain. It holds each. */
  deltas: Map<SharedMessage, SharedMessage | undefined> | undefined = undefined;
  readonly #pool: BufferPool;

  /** Without a `tally`, it stays within one endpoint and counts as that one's own memory. */
  constructor(
    bytes: Uint8Array,
    readonly tally: Tally | undefined,
    pool: BufferPool,
  ) {
    super();
    this.#pool = pool;
    this.bytes = pool.acquire(bytes.length);
    copyAll(this.bytes, 0, bytes);
    this.usedBytes = bytes.length;
    this.holderCount = 1;
    if (tally !== undefined) tally.bytes += bytes.length;
  }

  get length(): number {
    return this.usedBytes;
  }

  hold(): this {
    if (this.holderCount === 0) throw new Error('a shared message was used after its last release');
    this.holderCount++;
    return this;
  }

  /** Each holder calls this once. */
  release(): void {
    if (this.holderCount === 0) throw new Error('a shared message was released too often');
    if (--this.holderCount > 0) return;
    if (this.tally !== undefined) this.tally.bytes -= this.length;
    this.#pool.release(this.bytes);
    this.bytes = NO_BYTES;
    this.deltas?.forEach((delta) => delta?.release());
    this.deltas = undefined;
  }
}
