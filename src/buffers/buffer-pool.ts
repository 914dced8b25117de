import { checkInteger, checkKeys } from '../bytes/arguments.js';
import { MEMORY, SHORT_ARRAY_BYTES } from '../bytes/copy.js';

const SMALLEST_BITS = 6;
export const LARGEST_BUFFER_BYTES = 2 ** 30;
const DEFAULT_MAX_BYTES = 16 * 2 ** 20;

/** What the engine spends on a buffer besides its bytes. Memory bounds count it, or tiny buffers would evade them. */
export const BUFFER_OVERHEAD_BYTES = 256;

/** Sizes run 64, 96, 128, 192 and so on, so that at most a third of a buffer is waste. */
function sizeClass(byteLength: number): number {
  if (byteLength <= 1 << SMALLEST_BITS) return 0;
  const bits = 32 - Math.clz32(byteLength - 1);
  return 2 * (bits - SMALLEST_BITS) - (byteLength <= 3 << (bits - 2) ? 1 : 0);
}

function bytesOf(size: number): number {
  return (2 + (size & 1)) << (SMALLEST_BITS - 1 + (size >> 1));
}

/** Marks its holder as lent. A flag on the buffer costs far less than a `Set` of loans. */
const LENDER = Symbol('lender');
type PooledBuffer = Uint8Array<ArrayBuffer> & { [LENDER]?: BufferPool; [MEMORY]?: ArrayBuffer };

function newBuffer(byteLength: number): PooledBuffer {
  const buffer: PooledBuffer = new Uint8Array(byteLength);
  // Asking a short array for its memory would move it off the heap.
  buffer[MEMORY] = byteLength > SHORT_ARRAY_BYTES ? buffer.buffer : undefined;
  return buffer;
}

export interface BufferPoolOptions {
  /** The most that the pool keeps of returned buffers; 16 MiB by default. */
  maxBytes?: number;
}

/**
 * Recycles buffers. Any number of endpoints may share one.
 *
 * @example
 * const pool = new BufferPool({ maxBytes: 4_000_000 });
 * const endpoint = new ReliableEndpoint({ transmit, receive, pool });
 */
export class BufferPool {
  readonly #free: PooledBuffer[][] = Array.from({ length: sizeClass(LARGEST_BUFFER_BYTES) + 1 }, () => []);
  readonly #maxBytes: number;
  #freeBytes = 0;
  #lentBytes = 0;

  constructor(options: BufferPoolOptions = {}) {
    checkKeys(options, 'options', ['maxBytes']);
    this.#maxBytes = checkInteger(options.maxBytes ?? DEFAULT_MAX_BYTES, 'maxBytes', 0, Number.MAX_SAFE_INTEGER);
  }

  /** Memory kept for reuse, overhead included. */
  get freeBytes(): number {
    return this.#freeBytes;
  }

  /** Bytes acquired and not yet released. */
  get lentBytes(): number {
    return this.#lentBytes;
  }

  /** Lends a buffer of at least `byteLength` bytes, with whatever it last held. */
  acquire(byteLength: number): Uint8Array<ArrayBuffer> {
    checkInteger(byteLength, 'byteLength', 0, LARGEST_BUFFER_BYTES);
    const size = sizeClass(byteLength);
    let buffer = this.#free[size].pop();
    if (buffer === undefined) buffer = newBuffer(bytesOf(size));
    else this.#freeBytes -= buffer.length + BUFFER_OVERHEAD_BYTES;
    buffer[LENDER] = this;
    this.#lentBytes += buffer.length;
    return buffer;
  }

  /** Takes back a buffer from `acquire`. Any other, or one already released, throws. */
  release(buffer: Uint8Array): void {
    const pooled = buffer as PooledBuffer;
    if (pooled?.[LENDER] !== this) throw new TypeError('buffer must be on loan from this pool, and released only once');
    pooled[LENDER] = undefined;
    const { length } = pooled;
    this.#lentBytes -= length;
    // A length of 0 means that the borrower transferred the memory away.
    if (length === 0) return;
    this.#free[sizeClass(length)].push(pooled);
    this.#freeBytes += length + BUFFER_OVERHEAD_BYTES;
    while (this.#freeBytes > this.#maxBytes) this.#dropOne();
  }

  /** From the size that holds the most, so that what one burst left cannot crowd out the sizes in use later. */
  #dropOne(): void {
    let [fullest, mostBytes] = [0, 0];
    for (let size = 0; size < this.#free.length; size++) {
      const bytes = this.#free[size].length * (bytesOf(size) + BUFFER_OVERHEAD_BYTES);
      if (bytes > mostBytes) [fullest, mostBytes] = [size, bytes];
    }
    this.#free[fullest].pop();
    this.#freeBytes -= bytesOf(fullest) + BUFFER_OVERHEAD_BYTES;
  }
}
