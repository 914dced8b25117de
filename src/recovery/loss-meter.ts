/** Datagrams to average over: enough to tell 1% from 2%. */
const MEMORY_DATAGRAMS = 256;
const FEWEST_DATAGRAMS = 16;

/** A link counts as clean again once a run without loss is this unlikely, as the losses expected in it. */
const MISSED_LOSSES = 6;
const LONGEST_RUN = 600;

/** A longer run is an outage, which no repair covers. */
const LONGEST_BURST = 8;

/** More than a radio link loses for long. */
const HEAVY_SHARE = 0.12;

/** How many datagrams were recently lost, and how many at a time. */
export class LossMeter {
  share = 0;
  /** The mean length of a run of losses. */
  burst = 1;
  private lostInRow = 0;
  private count = FEWEST_DATAGRAMS;
  private cleanRunLeft = 0;

  get isHeavy(): boolean {
    return this.share > HEAVY_SHARE;
  }

  add(lost: boolean): void {
    if (lost && this.lostInRow >= LONGEST_BURST) return;
    if (this.count < MEMORY_DATAGRAMS) this.count++;
    if (!lost && this.lostInRow > 0) this.burst += (this.lostInRow - this.burst) / 8;
    this.lostInRow = lost ? this.lostInRow + 1 : 0;
    if (lost) {
      this.share += (1 - this.share) / this.count;
      this.cleanRunLeft = Math.min((MISSED_LOSSES * this.burst) / this.share, LONGEST_RUN);
    } else if (this.share > 0) {
      this.share = --this.cleanRunLeft > 0 ? this.share - this.share / this.count : 0;
    }
  }

  /** A datagram counted as lost has arrived after all. */
  takeBack(): void {
    this.share -= 1 / this.count;
    if (this.share < 0.5 / this.count) this.share = 0;
  }
}
