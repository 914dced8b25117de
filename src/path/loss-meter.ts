/** Datagrams to average over: enough to tell 2% from 3%, and few enough to see a change within a game's second. */
const MEMORY_DATAGRAMS = 1024;
const SHORT_MEMORY_DATAGRAMS = 128;

/** A first loss counts as one in this many: 2%, as on Wi-Fi. On a new path, in as few as this. */
const FIRST_LOSS_DATAGRAMS = 50;
const FEWEST_DATAGRAMS = 16;

/** The link counts as clean after a run without loss in which this many losses were expected. */
const MISSED_LOSSES = 9;

/** Or after this many datagrams, half a minute of a game. Bursts come at no steady rate, so after them only this counts. */
const LONGEST_RUN = 2000;

/** A longer run of losses is an outage, which no repair covers. */
const LONGEST_BURST = 8;

/** The length of a run is a mean over this many. */
const MEMORY_RUNS = 12;

/** Chance alone makes the mean run no longer, up to 20% loss. */
const RANDOM_BURST = 1.3;

/** How many datagrams were recently lost, and how many at a time. */
export class LossMeter {
  /** 0 on a link that counts as clean. */
  share = 0;
  /** The mean length of a run of losses. */
  burst = 1;
  /** How many runs have been seen. */
  runCount = 0;
  #recentShare = 0;
  #lostInRow = 0;
  #count = FEWEST_DATAGRAMS;
  #cleanRunLeft = 0;

  get isBursty(): boolean {
    return this.burst > RANDOM_BURST;
  }

  add(lost: boolean): void {
    if (lost && this.#lostInRow >= LONGEST_BURST) return;
    if (this.#count < (this.share > 0 ? MEMORY_DATAGRAMS : FIRST_LOSS_DATAGRAMS)) this.#count++;
    if (!lost && this.share === 0) return void (this.#lostInRow = 0);
    if (!lost && this.#lostInRow > 0)
      this.burst += (this.#lostInRow - this.burst) / Math.min(++this.runCount, MEMORY_RUNS);
    this.#lostInRow = lost ? this.#lostInRow + 1 : 0;
    this.#average(Number(lost));
    this.#cleanRunLeft = lost ? this.#cleanRun() : this.#cleanRunLeft - 1;
    if (this.#cleanRunLeft <= 0) this.#clear();
  }

  /** A datagram counted as lost has arrived after all. */
  takeBack(): void {
    this.share -= 1 / this.#count;
    this.#recentShare = Math.max(0, this.#recentShare - 1 / this.#recentCount());
    if (this.share < 0.5 / this.#count) this.#clear();
  }

  /** Heavy random loss makes runs too, but they are longer than 1 by only about its share. */
  #cleanRun(): number {
    const hasOutages = this.isBursty && this.burst - 1 > 5 * this.share;
    return hasOutages ? LONGEST_RUN : Math.min(Math.ceil(MISSED_LOSSES / this.share), LONGEST_RUN);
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
    this.share = this.#recentShare = 0;
    this.#count = FIRST_LOSS_DATAGRAMS;
  }
}
