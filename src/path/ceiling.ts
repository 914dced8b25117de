/** The ceiling starts this far below what got through: enough to end any loss of our own making. */
const FIRST_SHARE = 0.9;

/** It rises by this share in the first round, and faster in each further one, up to a doubling. */
const FIRST_RISE = 0.01;
const RISE_GROWTH = 1.5;

/** A round is a round trip, from this to twice this. It is far longer where the cap only trims a frame now and then. */
const SHORTEST_ROUND_MS = 100;
const IDLE_ROUND_MS = 3000;

/** Neither growth nor pacing comes near this many times the link's rate. */
const FAR_ABOVE = 8;

/** No link that is of any use carries less than this: 16 kbit/s. */
const LOWEST_BYTES_PER_MS = 2;

/** A cap on the rate after an overflow. It keeps rising, so that it cannot outlive its cause. */
export class Ceiling {
  bytesPerMs: number;
  #rise: number;

  /** The more of the path's loss is random, the less the overflow is to be trusted, and the sooner the cap lifts. */
  constructor(passedBytesPerMs: number, backgroundLoss: number) {
    this.bytesPerMs = Math.max(LOWEST_BYTES_PER_MS, FIRST_SHARE * passedBytesPerMs);
    this.#rise = FIRST_RISE + backgroundLoss / 2;
  }

  /** Whether it no longer says anything to a sender of this rate. */
  isFarAbove(bytesPerMs: number): boolean {
    return this.bytesPerMs > FAR_ABOVE * bytesPerMs;
  }

  /** Takes a time in which nothing overflowed. `isInUse` is whether data was held back all through it. */
  lift(spanMs: number, rttMs: number, isInUse: boolean): void {
    const rounds =
      spanMs / (isInUse ? Math.min(Math.max(rttMs, SHORTEST_ROUND_MS), 2 * SHORTEST_ROUND_MS) : IDLE_ROUND_MS);
    this.bytesPerMs *= 1 + this.#rise * rounds;
    this.#rise = Math.min(1, this.#rise * RISE_GROWTH ** rounds);
  }
}
