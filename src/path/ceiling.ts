/** The ceiling starts this far below what got through: enough to end any loss of our own making. */
const FIRST_SHARE = 0.9;

/** It rises by this share in the first round, and faster in each further one, up to a doubling. */
const FIRST_RISE = 0.01;
const RISE_GROWTH = 1.5;

/** No link that is of any use carries less than this: 16 kbit/s. */
const LOWEST_BYTES_PER_MS = 2;

/** A cap on the rate after an overflow. It rises while it is in use, so that it cannot outlive its cause. */
export class Ceiling {
  bytesPerMs: number;
  #rise: number;

  /** The more of the path's loss is random, the less the overflow is to be trusted, and the sooner the cap lifts. */
  constructor(passedBytesPerMs: number, backgroundLoss: number) {
    this.bytesPerMs = Math.max(LOWEST_BYTES_PER_MS, FIRST_SHARE * passedBytesPerMs);
    this.#rise = FIRST_RISE + backgroundLoss / 2;
  }

  /** Takes the rounds, or part of one, for which the sender was held back and nothing overflowed. */
  lift(rounds: number): void {
    this.bytesPerMs *= 1 + this.#rise * rounds;
    this.#rise = Math.min(1, this.#rise * RISE_GROWTH ** rounds);
  }
}
