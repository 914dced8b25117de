/** Datagrams to average over: enough to tell 2% from 3%, and few enough to see a change within a game's second. */
const MEMORY_DATAGRAMS = 1024;
const SHORT_MEMORY_DATAGRAMS = 128;

/** A first loss counts as one in this many: 2%, as on Wi-Fi. On a new path, in as few as this. */
const FIRST_LOSS_DATAGRAMS = 50;
const FEWEST_DATAGRAMS = 16;

/** A link counts as clean again once a run without loss is this unlikely, as the losses expected in it. */
const MISSED_LOSSES = 9;

/** Or this long: half a minute of a game. */
const LONGEST_RUN = 2000;

/** A TCP flow overflows its queue again and again. After a loss there, this much is expected for the longest run. */
const RECURRING_SHARE = 0.008;

/** A longer run of losses is an outage, which no repair covers. */
const LONGEST_BURST = 8;

/** Chance alone makes the mean run no longer, up to 20% loss. */
const RANDOM_BURST = 1.3;

/** More than a radio link loses for long. */
export const HEAVY_SHARE = 0.15;

/** How many datagrams were recently lost, and how many at a time. */
export class LossMeter {
  /** 0 on a link that counts as clean. */
  share = 0;
  /** The mean length of a run of losses. */
  burst = 1;
  #recentShare = 0;
  #lostInRow = 0;
  #count = FEWEST_DATAGRAMS;
  #cleanRunLeft = 0;
  #recurringLeft = 0;

  get isBursty(): boolean {
    return this.burst > RANDOM_BURST;
  }

  get isHeavy(): boolean {
    return this.#recentShare > HEAVY_SHARE;
  }

  /** `isInRivalQueue` is whether the datagram met a queue that someone else keeps full. */
  add(lost: boolean, isInRivalQueue: boolean): void {
    if (lost && this.#lostInRow >= LONGEST_BURST) return;
    if (this.#count < (this.share > 0 ? MEMORY_DATAGRAMS : FIRST_LOSS_DATAGRAMS)) this.#count++;
    if (!lost && this.share === 0) return void (this.#lostInRow = 0);
    if (!lost && this.#lostInRow > 0) this.burst += (this.#lostInRow - this.burst) / 8;
    this.#lostInRow = lost ? this.#lostInRow + 1 : 0;
    this.#average(Number(lost));
    if (lost) this.#cleanRunLeft = Math.ceil(Math.min((MISSED_LOSSES * this.burst) / this.share, LONGEST_RUN));
    else this.#cleanRunLeft--;
    this.#recurringLeft = lost && isInRivalQueue ? LONGEST_RUN : this.#recurringLeft - 1;
    if (this.#recurringLeft > 0) this.share = Math.max(this.#cleanRunLeft > 0 ? this.share : 0, RECURRING_SHARE);
    else if (this.#cleanRunLeft <= 0) this.#clear();
  }

  /** A datagram counted as lost has arrived after all. */
  takeBack(): void {
    this.share -= 1 / this.#count;
    this.#recentShare = Math.max(0, this.#recentShare - 1 / this.#recentCount());
    if (this.share < 0.5 / this.#count) this.#clear();
  }

  #recentCount(): number {
    return Math.min(this.#count, SHORT_MEMORY_DATAGRAMS);
  }

  #average(lostCount: number): void {
    this.share += (lostCount - this.share) / this.#count;
    this.#recentShare += (lostCount - this.#recentShare) / this.#recentCount();
    // A gap of some four standard deviations between the two means is a change of the link, and the long one starts again.
    const variance = (this.share * this.burst) / SHORT_MEMORY_DATAGRAMS;
    if ((this.#recentShare - this.share) ** 2 < 9 * variance || this.#count <= SHORT_MEMORY_DATAGRAMS) return;
    this.share = this.#recentShare;
    this.#count = SHORT_MEMORY_DATAGRAMS;
  }

  #clear(): void {
    this.share = this.#recentShare = this.#recurringLeft = 0;
    this.#count = FIRST_LOSS_DATAGRAMS;
  }
}
