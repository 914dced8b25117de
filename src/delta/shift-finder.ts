import type { Comparison } from './comparison.js';
import { SPREADER } from './format.js';

/** Shifts are judged by this many bytes: several records of a typical state. */
const JUDGED_BYTES = 64;

/** Words of the message that one search looks up, unless the index is sparser than that. */
const PROBES = 32;

/** A new shift must save the bytes of a new step and a quarter of the changes, which a chance match seldom does. */
const STEP_BYTES = 3;
const LEAST_SAVED_SHARE = 0.25;

/** A longer base is indexed more sparsely, so that the table stays in the cache. */
const MOST_INDEX_BITS = 15;

/** Keeps time linear: all searches together look up no more words than these, plus one for each byte passed. */
const FREE_SEARCHES = 8;

/** Where in the base a word stands, by its hash. One delta is made at a time, so all can share this. */
let index = new Int32Array(0);

/** Finds the place in the base again, after bytes were inserted, removed or moved. */
export class ShiftFinder {
  readonly #comparison: Comparison;
  readonly #indexBits: number;
  /** Bytes between indexed words. */
  readonly #stride: number;
  #isIndexed = false;
  #probeCount = 0;
  #earlierShift = 0;

  constructor(comparison: Comparison) {
    const { length } = comparison.base;
    this.#comparison = comparison;
    this.#indexBits = Math.min(32 - Math.clz32((length >> 2) | 1), MOST_INDEX_BITS);
    this.#stride = 8 * ((length >> (this.#indexBits + 2)) + 1);
  }

  /** A shift at which the bytes from `at` match clearly better than at `shift`, or else that one. */
  find(at: number, shift: number): number {
    const comparison = this.#comparison;
    const { base, message, baseWords, messageWords } = comparison;
    const probes = Math.max(PROBES, this.#stride);
    const length = Math.min(JUDGED_BYTES, message.length - at);
    let toBeat = Math.floor((1 - LEAST_SAVED_SHARE) * comparison.countChanges(at, length, shift)) - STEP_BYTES + 1;
    if (toBeat <= 0 || this.#probeCount > at + FREE_SEARCHES * probes) return shift;
    this.#probeCount += probes;
    let best = shift;
    const consider = (guess: number): void => {
      if (guess === shift || guess === best) return;
      const changes = comparison.countChanges(at, length, guess, toBeat);
      if (changes < toBeat) [best, toBeat] = [guess, changes];
    };
    // Two guesses need no index: the shift before a disturbance, and the one at which both ends meet.
    consider(this.#earlierShift);
    consider(base.length - message.length);
    if (toBeat > 0 && base.length >= 4) {
      if (!this.#isIndexed) this.#buildIndex();
      const [places, hashShift] = [index, 32 - this.#indexBits];
      for (let probe = at, end = Math.min(at + probes, message.length - 3); probe < end; probe++) {
        const word = messageWords.getInt32(probe, true);
        const place = places[Math.imul(word, SPREADER) >>> hashShift];
        if (baseWords.getInt32(place, true) === word) consider(place - probe);
      }
    }
    if (best !== shift) this.#earlierShift = shift;
    return best;
  }

  #buildIndex(): void {
    const { base, baseWords } = this.#comparison;
    const [stride, slots, hashShift] = [this.#stride, 1 << this.#indexBits, 32 - this.#indexBits];
    if (index.length < slots) index = new Int32Array(slots);
    const places = index.fill(0, 0, slots);
    for (let at = 0, last = base.length - 4; at <= last; at += stride) {
      places[Math.imul(baseWords.getInt32(at, true), SPREADER) >>> hashShift] = at;
    }
    this.#isIndexed = true;
  }
}
