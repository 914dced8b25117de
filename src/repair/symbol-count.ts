// How much repair a given loss calls for.

/** Symbols per source are this times the root of loss and burst length, up to one: 0.63 at 2% of single losses. */
const RATE_PER_ROOT_LOSS = 4.45;

/** A sender that rests between datagrams finds a loss only by a timeout, which is worth this much more repair. */
const RESTING_FACTOR = 1.15;

/** A longer symbol than this costs more than a datagram's headers do, and is sent less often: half as, at least. */
const CHEAP_SYMBOL_BYTES = 200;

/** The share of blocks that may stay beyond repair. One symbol more would cost a seventh of an 8 kB snapshot. */
const BLOCK_FAILURES = 0.012;

export interface LossRate {
  readonly share: number;
  /** The mean length of a run of losses. */
  readonly burst: number;
}

/** For a sender of one datagram at a time, where the next symbol mends a loss a tick later. Not a whole number. */
export function symbolsPerSource({ share, burst }: LossRate, sourceBytes: number, isResting: boolean): number {
  const rate = Math.min(1, (isResting ? RESTING_FACTOR : 1) * RATE_PER_ROOT_LOSS * Math.sqrt(share * burst));
  return sourceBytes <= CHEAP_SYMBOL_BYTES ? rate : rate * Math.max(0.5, Math.sqrt(CHEAP_SYMBOL_BYTES / sourceBytes));
}

/**
 * For `sourceCount` datagrams that leave together: the fewest symbols with which enough of them all arrive, and never
 * more than the sources. A burst of several blocks needs them all, and so gives their `blockCount` so far.
 */
export function symbolsPerBlock({ share }: LossRate, sourceCount: number, blockCount: number): number {
  // The chance that the last datagram needed is the last of `count` symbols: a negative binomial distribution.
  let chance = (1 - share) ** sourceCount;
  let failures = 1 - chance;
  let count = 0;
  while (count < sourceCount && failures > BLOCK_FAILURES / blockCount) {
    chance *= (share * (sourceCount + count)) / ++count;
    failures -= chance;
  }
  return count;
}
