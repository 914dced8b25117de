import type { BufferPool } from '../buffers/buffer-pool.js';
import { copyBytes } from '../buffers/copy.js';
import { SequenceBuffer } from '../buffers/sequence-buffer.js';
import { MAX_SYMBOL_BYTES, MAX_SYMBOL_SOURCES, widen16 } from '../wire/format.js';
import type { FrameReader } from '../wire/frame-reader.js';
import { addScaled, coefficient, inverse, scale } from './galois.js';
import { lengthOf } from './repair-encoder.js';

/** Sources remembered: a symbol's reach, and as much again for reordering. It also bounds the equations. */
const WINDOW = 2 * MAX_SYMBOL_SOURCES;

/** A factor for each source in the window, by its number modulo `WINDOW`, then the symbol. */
interface Equation {
  readonly row: Uint8Array;
  length: number;
  /** The column that no other equation has. */
  pivot: number;
}

/** Rebuilds lost sources from repair symbols, by Gauss-Jordan elimination as they come. */
export class RepairDecoder {
  /** The sources rebuilt by the last call, valid until the next. */
  readonly rebuilt: Uint8Array[] = [];
  usedAtMs = 0;
  private readonly sources: SequenceBuffer<Uint8Array>;
  private readonly equations: Equation[] = [];
  private oldest: number;

  constructor(
    private readonly pool: BufferPool,
    firstNumber: number,
  ) {
    this.oldest = firstNumber - MAX_SYMBOL_SOURCES;
    this.sources = new SequenceBuffer(this.oldest);
  }

  addSource({ number, bytes, bodyStart, bodyEnd }: FrameReader): void {
    const source = this.reach(number, 1);
    if (source < this.oldest || this.sources.get(source) !== undefined) return;
    const known = this.keep(source, bytes, bodyStart, bodyEnd - bodyStart);
    if (this.equations.length === 0) return;
    for (const equation of this.equations.splice(0)) {
      substitute(equation, source, known);
      this.insert(equation);
    }
    this.harvest();
  }

  addSymbol({ number, count, bytes, bodyStart, bodyEnd }: FrameReader, sequence: number, index: number): void {
    const first = this.reach(number, count);
    let missing = first;
    while (missing < first + count && this.sources.get(missing) !== undefined) missing++;
    if (first < this.oldest || missing === first + count) return;
    const row = this.pool.acquire(WINDOW + MAX_SYMBOL_BYTES).fill(0, 0, WINDOW + MAX_SYMBOL_BYTES);
    const equation = { row, length: WINDOW + bodyEnd - bodyStart, pivot: 0 };
    copyBytes(row, WINDOW, bytes, bodyStart, bodyEnd - bodyStart);
    for (let source = first; source < first + count; source++) {
      row[column(source)] = coefficient(sequence, index, source);
      const known = this.sources.get(source);
      if (known !== undefined) substitute(equation, source, known);
    }
    this.insert(equation);
    this.harvest();
  }

  release(): void {
    this.slideTo(this.oldest + WINDOW);
  }

  /** Widens a source's number, and moves the window to hold `count` sources from it. */
  private reach(number: number, count: number): number {
    if (this.rebuilt.length > 0) this.rebuilt.length = 0;
    const first = widen16(number, this.oldest);
    this.slideTo(first + count - WINDOW);
    return first;
  }

  private slideTo(oldest: number): void {
    if (oldest <= this.oldest) return;
    for (let source = this.oldest; source < Math.min(oldest, this.oldest + WINDOW); source++) {
      const known = this.sources.shift();
      if (known !== undefined) this.pool.release(known);
      for (let i = this.equations.length - 1; i >= 0; i--) {
        if (this.equations[i].row[column(source)] !== 0) this.pool.release(this.equations.splice(i, 1)[0].row);
      }
    }
    if (oldest > this.oldest + WINDOW) this.sources.clear(oldest);
    this.oldest = oldest;
  }

  private keep(source: number, bytes: Uint8Array, start: number, length: number): Uint8Array {
    const copy = this.pool.acquire(length);
    copyBytes(copy, 0, bytes, start, length);
    this.sources.set(source, copy);
    return copy;
  }

  private insert(equation: Equation): void {
    const { row } = equation;
    for (const other of this.equations) eliminate(equation, other);
    let source = this.oldest;
    while (source < this.oldest + WINDOW && row[column(source)] === 0) source++;
    if (source === this.oldest + WINDOW) return this.pool.release(row);
    equation.pivot = column(source);
    scale(row, equation.length, inverse(row[equation.pivot]));
    for (const other of this.equations) eliminate(other, equation);
    this.equations.push(equation);
  }

  /** Turns each equation with one unknown left into that source. */
  private harvest(): void {
    for (const equation of this.equations.splice(0)) {
      const { row, pivot } = equation;
      let unknowns = 0;
      for (let i = 0; i < WINDOW; i++) if (row[i] !== 0) unknowns++;
      if (unknowns > 1) {
        this.equations.push(equation);
        continue;
      }
      const source = this.oldest + column(pivot - this.oldest);
      const length = lengthOf(row, WINDOW);
      if (WINDOW + length <= equation.length) this.rebuilt.push(this.keep(source, row, WINDOW, length));
      this.pool.release(row);
    }
  }
}

function column(source: number): number {
  return source & (WINDOW - 1);
}

function substitute(equation: Equation, source: number, known: Uint8Array): void {
  const factor = equation.row[column(source)];
  if (factor === 0) return;
  addScaled(equation.row, WINDOW, known, lengthOf(known), factor);
  equation.row[column(source)] = 0;
  equation.length = Math.max(equation.length, WINDOW + lengthOf(known));
}

/** Clears `other`'s pivot from `equation`. */
function eliminate(equation: Equation, other: Equation): void {
  const factor = equation.row[other.pivot];
  if (factor === 0) return;
  addScaled(equation.row, 0, other.row, other.length, factor);
  equation.length = Math.max(equation.length, other.length);
}
