import { describe } from '../bytes/arguments.js';

const SEQUENCE_MASK = 0xffff;

/** Half of the 16-bit circle: beyond it, "ahead" cannot be told from "behind". */
export const MAX_SPAN = 0x8000;

const SMALLEST_CAPACITY = 16;

/** A larger ring shrinks once it is mostly empty. */
const LARGEST_KEPT_CAPACITY = 64;

const NO_SLOTS: undefined[] = [];

/** Emptied rings by the logarithm of their size, so that a buffer can let go of its ring at no cost. */
const spareRings: undefined[][][] = Array.from({ length: Math.log2(MAX_SPAN) + 1 }, () => []);
const SPARE_SLOTS_PER_SIZE = MAX_SPAN;

/**
 * A sliding window of entries under 16-bit sequence numbers that wrap. It grows as entries are set, up to 32,768
 * numbers from `start`, and holds no memory while empty. Larger integers are taken modulo 65,536.
 *
 * @example
 * const inputs = new SequenceBuffer<string>(65_535);
 * inputs.set(65_535, 'jump');
 * inputs.set(0, 'fire');
 * inputs.shift(); // 'jump'; `start` is now 0
 */
export class SequenceBuffer<T> {
  #slots: (T | undefined)[] = NO_SLOTS;
  #start = 0;
  #span = 0;

  constructor(start = 0) {
    this.clear(start);
  }

  /** The oldest sequence number in the window. */
  get start(): number {
    return this.#start;
  }

  /** How many numbers lie from `start` to the newest that was set, gaps included. */
  get span(): number {
    return this.#span;
  }

  get(sequence: number): T | undefined {
    if (((sequence - this.#start) & SEQUENCE_MASK) >= this.#span) return undefined;
    return this.#slots[sequence & (this.#slots.length - 1)];
  }

  /** Throws a `RangeError` for a number behind `start`, or 32,768 or more ahead of it. */
  set(sequence: number, entry: T): void {
    const offset = (sequence - this.#start) & SEQUENCE_MASK;
    if (offset >= MAX_SPAN || !Number.isInteger(sequence)) throw outsideWindow(sequence, this.#start);
    if (offset >= this.#slots.length) this.#resize(offset + 1);
    if (offset >= this.#span) this.#span = offset + 1;
    this.#slots[sequence & (this.#slots.length - 1)] = entry;
  }

  /** Leaves a gap; the window does not move. */
  delete(sequence: number): void {
    if (this.get(sequence) !== undefined) this.#slots[sequence & (this.#slots.length - 1)] = undefined;
  }

  /** Moves the window on by one number, and returns the entry that was at `start`. */
  shift(): T | undefined {
    const index = this.#start & (this.#slots.length - 1);
    this.#start = (this.#start + 1) & SEQUENCE_MASK;
    if (this.#span === 0) return undefined;
    const entry = this.#slots[index];
    this.#slots[index] = undefined;
    if (--this.#span === 0) this.#replaceRing(NO_SLOTS);
    else if (this.#slots.length > LARGEST_KEPT_CAPACITY && 8 * this.#span < this.#slots.length)
      this.#resize(2 * this.#span);
    return entry;
  }

  /** Drops every entry and puts the window at `start`. */
  clear(start = 0): void {
    if (!Number.isInteger(start)) throw new TypeError(`start must be an integer, got ${describe(start)}`);
    while (this.#span > 0) this.shift();
    this.#start = start & SEQUENCE_MASK;
  }

  #resize(span: number): void {
    const sizeBits = 32 - Math.clz32(Math.max(span, SMALLEST_CAPACITY) - 1);
    const ring: (T | undefined)[] = spareRings[sizeBits].pop() ?? new Array(1 << sizeBits).fill(undefined);
    const old = this.#slots;
    for (let sequence = this.#start; sequence < this.#start + this.#span; sequence++) {
      ring[sequence & (ring.length - 1)] = old[sequence & (old.length - 1)];
      old[sequence & (old.length - 1)] = undefined;
    }
    this.#replaceRing(ring);
  }

  #replaceRing(ring: (T | undefined)[]): void {
    const old = this.#slots;
    this.#slots = ring;
    if (old === NO_SLOTS) return;
    const spares = spareRings[31 - Math.clz32(old.length)];
    if (spares.length * old.length < SPARE_SLOTS_PER_SIZE) spares.push(old as undefined[]);
  }
}

function outsideWindow(sequence: unknown, start: number): RangeError {
  return new RangeError(`sequence must be an integer less than ${MAX_SPAN} after ${start}, got ${describe(sequence)}`);
}
