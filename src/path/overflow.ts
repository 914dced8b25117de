/** The background is a mean over this many bursts, and is never trusted to be lower than this. */
const BACKGROUND_BURSTS = 48;
const LEAST_BACKGROUND = 0.003;

/** The overload worth finding. It takes the end off a burst of n datagrams n times as often. */
const OVERLOAD = 0.04;

/** The logarithm of the odds at which loss counts as an overflow: about 20,000 to 1. */
const CONVINCING = 10;

/**
 * Tells loss that our own bursts cause from loss that the path has at any rate. A burst is what left at one time. A
 * short queue or a policer has room when it begins, and so takes its end; chance and outages take its start as often.
 */
export class Overflow {
  /** The share of bursts whose first datagram is lost. */
  background = 0;
  /** The rate that got through in the bursts that showed the last overflow. */
  passedBytesPerMs = 0;
  #evidence = 0;
  #passedBytes = 0;
  #passedMs = 0;
  #longestCutCount = 0;
  #headsLostInRow = 0;
  // The current burst.
  #sentMs = 0;
  #durationMs = 0;
  #count = 0;
  #arrivedBytes = 0;
  #lostInRow = 0;

  /** Takes each datagram's fate, in the order sent. Returns true when it has found an overflow. */
  add(sentMs: number, bytes: number, lost: boolean, lossShare: number, tickMs: number): boolean {
    const isHead = sentMs !== this.#sentMs;
    const isFound = isHead && this.#endBurst(lost, lossShare);
    if (isHead) {
      // A longer burst after a rest is a frame, and the rest says nothing of the rate that the link allows.
      this.#durationMs = Math.min(sentMs - this.#sentMs, this.#count === 2 ? Infinity : tickMs);
      this.#sentMs = sentMs;
      this.#count = this.#arrivedBytes = this.#lostInRow = 0;
      this.#headsLostInRow = lost ? this.#headsLostInRow + 1 : 0;
      // An outage counts as one loss or two, however long it lasts.
      if (this.#headsLostInRow <= 2) this.background += (Number(lost) - this.background) / BACKGROUND_BURSTS;
    }
    this.#count++;
    this.#lostInRow = lost ? this.#lostInRow + 1 : 0;
    if (!lost) this.#arrivedBytes += bytes;
    return isFound;
  }

  /** A sequential probability ratio test. */
  #endBurst(isNextHeadLost: boolean, lossShare: number): boolean {
    if (this.#count < 2 || (this.#lostInRow === 0 && this.#evidence === 0)) return false;
    const weight = this.#weighBurst(isNextHeadLost, lossShare);
    this.#evidence += weight;
    if (weight > 0) {
      this.#passedBytes += this.#arrivedBytes;
      this.#passedMs += this.#durationMs;
      this.#longestCutCount = Math.max(this.#longestCutCount, this.#count);
    }
    const isFound = this.#evidence >= CONVINCING;
    if (isFound) this.passedBytesPerMs = this.#passedBytes / this.#passedMs;
    if (isFound || this.#evidence <= 0) this.#evidence = this.#passedBytes = this.#passedMs = this.#longestCutCount = 0;
    return isFound;
  }

  /** The logarithm of how much likelier this burst's fate is with an overflow than without. */
  #weighBurst(isNextHeadLost: boolean, lossShare: number): number {
    const count = this.#count;
    const cutCount = this.#lostInRow;
    // At any rate of loss, chance takes just the start as often as just the end. An overflow hardly ever does.
    if (this.#headsLostInRow > 0) return cutCount === 0 ? -CONVINCING / 3 : 0;
    // A few dozen bursts cannot tell light loss from none.
    const background = Math.max(this.background, Math.min(lossShare, 1 / BACKGROUND_BURSTS), LEAST_BACKGROUND);
    const cutChance = Math.max(background, Math.min(background + OVERLOAD * count, 0.8));
    // The small frames between two key frames would fit any queue.
    if (cutCount === 0) return 2 * count < this.#longestCutCount ? 0 : Math.log((1 - cutChance) / (1 - background));
    // A loss that goes on into the next burst may be an outage, and then its length proves nothing.
    const weight = isNextHeadLost ? 0 : Math.log(cutChance / background) + (cutCount - 1) * Math.log(0.5 / background);
    return Math.max(weight, Math.LN2);
  }
}
