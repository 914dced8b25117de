import type { BufferPool } from '../buffers/buffer-pool.js';
import { copyBytes } from '../bytes/copy.js';
import { MAX_WIDE_SYMBOL_BYTES, widen16 } from '../wire/format.js';
import type { FrameReader } from '../wire/frame-reader.js';
import { addScaled, coefficient, inverse, scale, wordCount, wordsOf } from './galois.js';
import { slotOf, sourceLength, SourceWindow, WINDOW_SOURCES } from './source-window.js';

/** Where an equation's symbol starts, in bytes. */
const SYMBOL_AT = WINDOW_SOURCES;

/** A factor for each source in the window, by its slot, then the symbol. There are no more of them than sources. */
interface Equation {
  readonly row: Uint8Array;
  length: number;
  /** The column that no other equation has. */
  pivot: number;
}

/** Rebuilds lost sources from repair symbols, by Gauss-Jordan elimination as they come. */
export class RepairDecoder {
  readonly isWide: boolean;
  readonly sources: SourceWindow;
  /** The numbers of the sources rebuilt and not yet taken. They stay in `sources` until the next frame is added. */
  readonly rebuilt: number[] = [];
  readonly #equations: Equation[] = [];
  readonly #pool: BufferPool;

  constructor(pool: BufferPool, isWide: boolean, firstNumber: number) {
    this.#pool = pool;
    this.isWide = isWide;
    this.sources = new SourceWindow(pool, firstNumber - WINDOW_SOURCES);
  }

  addSource({ number, bytes, bodyStart }: FrameReader, sequence: number): void {
    const { sources } = this;
    const source = this.#reach(number, 1);
    if (source < sources.oldest || sources.has(source)) return;
    sources.put(source, bytes, bodyStart);
    if (this.isWide) sources.stamp(source, sequence);
    if (this.#equations.length === 0) return;
    for (const equation of this.#equations.splice(0)) {
      this.#substitute(equation, source);
      this.#insert(equation);
    }
    this.#harvest();
  }

  addSymbol({ number, count, isPlain, bytes, bodyStart, bodyEnd }: FrameReader, sequence: number, index: number): void {
    const { sources } = this;
    const first = this.#reach(number, count);
    let missing = first;
    while (missing < first + count && sources.has(missing)) missing++;
    if (first < sources.oldest || missing === first + count) return;
    const row = this.#pool.acquire(SYMBOL_AT + MAX_WIDE_SYMBOL_BYTES).fill(0);
    const equation = { row, length: SYMBOL_AT + bodyEnd - bodyStart, pivot: 0 };
    copyBytes(row, SYMBOL_AT, bytes, bodyStart, bodyEnd - bodyStart);
    for (let source = first; source < first + count; source++) {
      row[slotOf(source)] = isPlain ? 1 : coefficient(sequence, index, source);
      if (sources.has(source)) this.#substitute(equation, source);
    }
    this.#insert(equation);
    this.#harvest();
  }

  release(): void {
    this.#slideTo(this.sources.oldest + WINDOW_SOURCES);
  }

  /** Widens a source's number, and moves the window to hold `count` sources from it. */
  #reach(number: number, count: number): number {
    const first = widen16(number, this.sources.oldest);
    this.#slideTo(first + count - WINDOW_SOURCES);
    return first;
  }

  /** An equation goes with its oldest unknown. */
  #slideTo(oldest: number): void {
    const equations = this.#equations;
    for (let i = equations.length - 1; i >= 0; i--) {
      if (this.#oldestUnknown(equations[i]) < oldest) this.#pool.release(equations.splice(i, 1)[0].row);
    }
    this.sources.slideTo(oldest);
  }

  /** `Infinity` for an equation that says nothing. */
  #oldestUnknown({ row }: Equation): number {
    const { oldest } = this.sources;
    for (let source = oldest; source < oldest + WINDOW_SOURCES; source++) {
      if (row[slotOf(source)] !== 0) return source;
    }
    return Infinity;
  }

  #substitute(equation: Equation, source: number): void {
    const factor = equation.row[slotOf(source)];
    if (factor === 0) return;
    this.sources.addTo(wordsOf(equation.row), SYMBOL_AT >> 2, source, factor);
    equation.row[slotOf(source)] = 0;
    equation.length = Math.max(equation.length, SYMBOL_AT + this.sources.lengthOf(source));
  }

  #insert(equation: Equation): void {
    const { row } = equation;
    for (const other of this.#equations) eliminate(equation, other);
    const source = this.#oldestUnknown(equation);
    if (source === Infinity) return this.#pool.release(row);
    equation.pivot = slotOf(source);
    scale(wordsOf(row), wordCount(equation.length), inverse(row[equation.pivot]));
    for (const other of this.#equations) eliminate(other, equation);
    this.#equations.push(equation);
  }

  /** Turns each equation with one unknown left into that source. */
  #harvest(): void {
    for (const equation of this.#equations.splice(0)) {
      const { row } = equation;
      let unknowns = 0;
      for (let slot = 0; slot < WINDOW_SOURCES; slot++) if (row[slot] !== 0) unknowns++;
      if (unknowns > 1) {
        this.#equations.push(equation);
        continue;
      }
      if (SYMBOL_AT + sourceLength(row, SYMBOL_AT) <= equation.length) {
        const source = this.#oldestUnknown(equation);
        this.sources.put(source, row, SYMBOL_AT);
        this.rebuilt.push(source);
      }
      this.#pool.release(row);
    }
  }
}

/** Clears `other`'s pivot from `equation`. */
function eliminate(equation: Equation, other: Equation): void {
  const factor = equation.row[other.pivot];
  if (factor === 0) return;
  addScaled(wordsOf(equation.row), 0, wordsOf(other.row), 0, wordCount(other.length), factor);
  equation.length = Math.max(equation.length, other.length);
}
