import type { BufferPool } from '../buffers/buffer-pool.js';
import { copyBytes } from '../bytes/copy.js';
import { MAX_SYMBOL_BYTES, MAX_SYMBOL_SOURCES, widen16 } from '../wire/format.js';
import type { FrameReader } from '../wire/frame-reader.js';
import { addScaled, coefficient, inverse, scale } from './galois.js';
import { sourceLength, SourceWindow } from './source-window.js';

/** Sources remembered: a symbol's reach, and as much again for reordering. It also bounds the equations. */
const WINDOW = 2 * MAX_SYMBOL_SOURCES;

/** A factor for each source in the window, by its slot, then the symbol. */
interface Equation {
  readonly row: Uint8Array;
  length: number;
  /** The column that no other equation has. */
  pivot: number;
}

/** Rebuilds lost sources from repair symbols, by Gauss-Jordan elimination as they come. */
export class RepairDecoder {
  readonly sources: SourceWindow;
  /** The numbers of the sources rebuilt and not yet taken. They stay in `sources` until the next frame is added. */
  readonly rebuilt: number[] = [];
  usedAtMs = 0;
  private readonly equations: Equation[] = [];

  constructor(
    private readonly pool: BufferPool,
    firstNumber: number,
  ) {
    this.sources = new SourceWindow(pool, WINDOW, firstNumber - MAX_SYMBOL_SOURCES);
  }

  addSource({ number, bytes, bodyStart }: FrameReader): void {
    const { sources } = this;
    const source = this.reach(number, 1);
    if (source < sources.oldest || sources.has(source)) return;
    sources.put(source, bytes, bodyStart);
    if (this.equations.length === 0) return;
    for (const equation of this.equations.splice(0)) {
      this.substitute(equation, source);
      this.insert(equation);
    }
    this.harvest();
  }

  addSymbol({ number, count, bytes, bodyStart, bodyEnd }: FrameReader, sequence: number, index: number): void {
    const { sources } = this;
    const first = this.reach(number, count);
    let missing = first;
    while (missing < first + count && sources.has(missing)) missing++;
    if (first < sources.oldest || missing === first + count) return;
    const row = this.pool.acquire(WINDOW + MAX_SYMBOL_BYTES).fill(0, 0, WINDOW + MAX_SYMBOL_BYTES);
    const equation = { row, length: WINDOW + bodyEnd - bodyStart, pivot: 0 };
    copyBytes(row, WINDOW, bytes, bodyStart, bodyEnd - bodyStart);
    for (let source = first; source < first + count; source++) {
      row[sources.slotOf(source)] = coefficient(sequence, index, source);
      if (sources.has(source)) this.substitute(equation, source);
    }
    this.insert(equation);
    this.harvest();
  }

  release(): void {
    this.slideTo(this.sources.oldest + WINDOW);
  }

  /** Widens a source's number, and moves the window to hold `count` sources from it. */
  private reach(number: number, count: number): number {
    const first = widen16(number, this.sources.oldest);
    this.slideTo(first + count - WINDOW);
    return first;
  }

  /** An equation goes with its oldest unknown. */
  private slideTo(oldest: number): void {
    const { sources, equations } = this;
    for (let i = equations.length - 1; i >= 0; i--) {
      if (this.oldestUnknown(equations[i]) < oldest) this.pool.release(equations.splice(i, 1)[0].row);
    }
    sources.slideTo(oldest);
  }

  /** `Infinity` for an equation that says nothing. */
  private oldestUnknown({ row }: Equation): number {
    const { sources } = this;
    for (let source = sources.oldest; source < sources.oldest + WINDOW; source++) {
      if (row[sources.slotOf(source)] !== 0) return source;
    }
    return Infinity;
  }

  private substitute(equation: Equation, source: number): void {
    const { sources } = this;
    const factor = equation.row[sources.slotOf(source)];
    if (factor === 0) return;
    addScaled(equation.row, WINDOW, sources.bytes, sources.startOf(source), sources.lengthOf(source), factor);
    equation.row[sources.slotOf(source)] = 0;
    equation.length = Math.max(equation.length, WINDOW + sources.lengthOf(source));
  }

  private insert(equation: Equation): void {
    const { row } = equation;
    for (const other of this.equations) eliminate(equation, other);
    const source = this.oldestUnknown(equation);
    if (source === Infinity) return this.pool.release(row);
    equation.pivot = this.sources.slotOf(source);
    scale(row, equation.length, inverse(row[equation.pivot]));
    for (const other of this.equations) eliminate(other, equation);
    this.equations.push(equation);
  }

  /** Turns each equation with one unknown left into that source. */
  private harvest(): void {
    for (const equation of this.equations.splice(0)) {
      const { row } = equation;
      let unknowns = 0;
      for (let i = 0; i < WINDOW; i++) if (row[i] !== 0) unknowns++;
      if (unknowns > 1) {
        this.equations.push(equation);
        continue;
      }
      if (WINDOW + sourceLength(row, WINDOW) <= equation.length) {
        const source = this.oldestUnknown(equation);
        this.sources.put(source, row, WINDOW);
        this.rebuilt.push(source);
      }
      this.pool.release(row);
    }
  }
}

/** Clears `other`'s pivot from `equation`. */
function eliminate(equation: Equation, other: Equation): void {
  const factor = equation.row[other.pivot];
  if (factor === 0) return;
  addScaled(equation.row, 0, other.row, 0, other.length, factor);
  equation.length = Math.max(equation.length, other.length);
}
