import { checkNumber, describe } from '../bytes/arguments.js';
import type { Cursor } from './cursor.js';
import type { Writer } from './writer.js';

/** The smallest step, as a share of the largest value. Below it, a decoded value could encode to another step. */
const LEAST_RELATIVE_STEP = 2 ** -48;
/** The smallest normal double. Numbers below it lose precision. */
const LEAST_STEP = 2 ** -1022;

/** The field types `q8[min,max]` to `q32[min,max]`: a number, sent as the nearest of evenly spaced ones. */
export class Quantizer {
  readonly byteCount: number;
  readonly #min: number;
  readonly #max: number;
  /** An even number, so that the middle of the range is exact: a velocity of 0 must not come back as a drift. */
  readonly #steps: number;
  readonly #path: string;

  /** `range` is the text between the brackets. */
  constructor(bits: number, range: string, path: string) {
    const ends = range.split(',').map((end) => (end.trim() === '' ? NaN : Number(end)));
    const [min, max] = ends;
    if (ends.length !== 2 || !(min < max) || !Number.isFinite(max - min)) {
      throw new RangeError(`${path} must have a range of two finite numbers, the lower first, got ${describe(range)}`);
    }
    this.byteCount = bits / 8;
    this.#min = min;
    this.#max = max;
    this.#steps = 2 ** bits - 2;
    this.#path = path;
    if ((max - min) / this.#steps < Math.max(LEAST_STEP, LEAST_RELATIVE_STEP * Math.max(-min, max))) {
      throw new RangeError(`${path} has steps too fine for a number to tell apart; use fewer bits or a wider range`);
    }
  }

  write(writer: Writer, value: unknown): void {
    const share = (checkNumber(value, this.#path, this.#min, this.#max) - this.#min) / (this.#max - this.#min);
    writer.unsigned(Math.round(share * this.#steps), this.byteCount);
  }

  read(cursor: Cursor): number {
    const step = cursor.unsigned(this.byteCount, this.#path);
    if (step > this.#steps) cursor.fail(this.#path, 'is beyond its range');
    // The sum could round to just beyond the range.
    return step === this.#steps ? this.#max : this.#min + (this.#max - this.#min) * (step / this.#steps);
  }
}
