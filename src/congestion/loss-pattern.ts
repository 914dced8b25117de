/** The share is a mean over this long, which outlasts the loss of one overshoot. It starts from this many arrivals. */
const MEMORY_MS = 3000;
const ASSUMED_ARRIVALS = 30;

/** The score at which loss counts as an overflow, and the bound on the score in either direction. */
const OVERFLOW_SCORE = 4;
const MOST_SCORE = 12;

/** What speaks against an overflow: an arrival behind a loss in one burst, and far less, a burst's first loss. */
const SURVIVOR_SCORE = 6;
const FIRST_LOSS_SCORE = 0.25;

/**
 * Measures how much is being lost, and whether that looks like a full queue or a policer. Those drop all the rest of a
 * burst once they have dropped a datagram of it. A radio or a managed queue lets some of the rest through.
 */
export class LossPattern {
  #count = 0;
  #lostCount = 0;
  #score = 0;
  /** The newest datagram that was lost. */
  #lostSentMs = -1;
  #lostBytes = 0;

  get share(): number {
    return this.#lostCount / (this.#count + ASSUMED_ARRIVALS);
  }

  get isOverflow(): boolean {
    return this.#score >= OVERFLOW_SCORE;
  }

  /** Takes each datagram's fate, in the order sent. */
  add(sentMs: number, bytes: number, isLost: boolean): void {
    const followsLoss = sentMs === this.#lostSentMs;
    this.#count++;
    if (isLost) {
      this.#lostCount++;
      if (followsLoss) this.#score = Math.min(this.#score + 1, MOST_SCORE);
      else if (this.#score > 0) this.#score -= FIRST_LOSS_SCORE;
      this.#lostSentMs = sentMs;
      this.#lostBytes = bytes;
    } else if (followsLoss && bytes >= this.#lostBytes) {
      // A shorter datagram might have fitted a full queue.
      this.#score = Math.max(Math.min(this.#score - SURVIVOR_SCORE, 0), -MOST_SCORE);
    }
  }

  fade(elapsedMs: number): void {
    const kept = MEMORY_MS / (MEMORY_MS + elapsedMs);
    this.#count *= kept;
    this.#lostCount *= kept;
  }
}
