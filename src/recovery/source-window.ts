import type { BufferPool } from '../buffers/buffer-pool.js';
import { copyBytes, NO_BYTES } from '../bytes/copy.js';

/** A source starts with the length of its rest. */
export function sourceLength(bytes: Uint8Array, start: number): number {
  return 2 + (bytes[start] | (bytes[start + 1] << 8));
}

/**
 * Copies of recent repair sources, in equal slots of one pooled buffer: a symbol reads them all, and a busy server
 * would miss the cache on each if they lay apart.
 */
export class SourceWindow {
  bytes: Uint8Array = NO_BYTES;
  private slotBytes = 0;
  /** A bit for each slot in use. */
  private filled = 0;

  /** `capacity` is a power of two, 32 at most. */
  constructor(
    private readonly pool: BufferPool,
    private readonly capacity: number,
    public oldest: number,
  ) {}

  slotOf(source: number): number {
    return source & (this.capacity - 1);
  }

  /** For a source within the window. */
  has(source: number): boolean {
    return (this.filled & (1 << this.slotOf(source))) !== 0;
  }

  startOf(source: number): number {
    return this.slotOf(source) * this.slotBytes;
  }

  lengthOf(source: number): number {
    return sourceLength(this.bytes, this.startOf(source));
  }

  /** Keeps a copy of the source that lies in `bytes` from `start`. */
  put(source: number, bytes: Uint8Array, start: number): void {
    const length = sourceLength(bytes, start);
    if (length > this.slotBytes) this.widenSlots(length);
    copyBytes(this.bytes, this.startOf(source), bytes, start, length);
    this.filled |= 1 << this.slotOf(source);
  }

  /** Forgets the sources before `oldest`. An empty window holds no buffer. */
  slideTo(oldest: number): void {
    const end = Math.min(oldest, this.oldest + this.capacity);
    for (let source = this.oldest; source < end; source++) this.filled &= ~(1 << this.slotOf(source));
    this.oldest = Math.max(this.oldest, oldest);
    if (this.filled !== 0 || this.slotBytes === 0) return;
    this.pool.release(this.bytes);
    this.bytes = NO_BYTES;
    this.slotBytes = 0;
  }

  private widenSlots(length: number): void {
    const wider = this.pool.acquire(length * this.capacity);
    const slotBytes = Math.floor(wider.length / this.capacity);
    for (let slot = 0; slot < this.capacity && this.filled !== 0; slot++) {
      if (this.has(slot)) copyBytes(wider, slot * slotBytes, this.bytes, this.startOf(slot), this.lengthOf(slot));
    }
    if (this.slotBytes > 0) this.pool.release(this.bytes);
    this.bytes = wider;
    this.slotBytes = slotBytes;
  }
}
