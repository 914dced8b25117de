import type { BufferPool } from '../buffers/buffer-pool.js';
import { copyBytes, NO_BYTES } from '../bytes/copy.js';
import { readUint16, writeUint16 } from '../bytes/integers.js';
import { addScaled, wordCount, wordsOf } from './galois.js';

/** Sources that a window holds: the widest symbol's reach, and some more for reordering. One bit each in a word. */
export const WINDOW_SOURCES = 32;

/** Slots are barely wider than their sources, so that a symbol reads one unbroken run of memory. */
const SLOT_STEP_BYTES = 16;

const NO_WORDS = new Int32Array(0);

/** A source starts with the length of its rest. */
export function sourceLength(bytes: Uint8Array, start: number): number {
  return 2 + readUint16(bytes, start);
}

export function slotOf(source: number): number {
  return source & (WINDOW_SOURCES - 1);
}

/**
 * Copies of recent repair sources, in equal slots of one pooled buffer: a symbol reads them all, and a busy server
 * would miss the cache on each if they lay apart.
 */
export class SourceWindow {
  bytes: Uint8Array = NO_BYTES;
  oldest: number;
  #words: Int32Array = NO_WORDS;
  #slotBytes = 0;
  /** A bit for each slot in use. */
  #filled = 0;
  readonly #pool: BufferPool;

  constructor(pool: BufferPool, oldest: number) {
    this.#pool = pool;
    this.oldest = oldest;
  }

  /** For a source within the window. */
  has(source: number): boolean {
    return (this.#filled & (1 << slotOf(source))) !== 0;
  }

  startOf(source: number): number {
    return slotOf(source) * this.#slotBytes;
  }

  lengthOf(source: number): number {
    return sourceLength(this.bytes, this.startOf(source));
  }

  /** Keeps a copy of the source that lies in `bytes` from `start`. */
  put(source: number, bytes: Uint8Array, start: number): void {
    const length = sourceLength(bytes, start);
    if (length > this.#slotBytes) this.#widenSlots(length);
    const at = this.startOf(source);
    this.#words[(at + length - 1) >> 2] = 0;
    copyBytes(this.bytes, at, bytes, start, length);
    this.#filled |= 1 << slotOf(source);
  }

  /** A wide source is protected with its datagram's sequence in place of its own number, which a decoder knows. */
  stamp(source: number, sequence: number): void {
    writeUint16(this.bytes, this.startOf(source) + 2, sequence);
  }

  /** Adds `factor` times a source to `target` from the word `at`. */
  addTo(target: Int32Array, at: number, source: number, factor: number): void {
    addScaled(target, at, this.#words, this.startOf(source) >> 2, wordCount(this.lengthOf(source)), factor);
  }

  /** Forgets the sources before `oldest`. An empty window holds no buffer. */
  slideTo(oldest: number): void {
    const end = Math.min(oldest, this.oldest + WINDOW_SOURCES);
    for (let source = this.oldest; source < end; source++) this.#filled &= ~(1 << slotOf(source));
    this.oldest = Math.max(this.oldest, oldest);
    if (this.#filled !== 0 || this.#slotBytes === 0) return;
    this.#pool.release(this.bytes);
    this.bytes = NO_BYTES;
    this.#words = NO_WORDS;
    this.#slotBytes = 0;
  }

  #widenSlots(length: number): void {
    const slotBytes = SLOT_STEP_BYTES * Math.ceil(length / SLOT_STEP_BYTES);
    const wider = this.#pool.acquire(slotBytes * WINDOW_SOURCES);
    for (let slot = 0; slot < WINDOW_SOURCES && this.#filled !== 0; slot++) {
      if (this.has(slot)) copyBytes(wider, slot * slotBytes, this.bytes, this.startOf(slot), this.#slotBytes);
    }
    if (this.#slotBytes > 0) this.#pool.release(this.bytes);
    this.bytes = wider;
    this.#words = wordsOf(wider);
    this.#slotBytes = slotBytes;
  }
}
