import { seededRandom } from '../support/random.js';

/** Seeded choices. */
export class Dice {
  readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  pick<const T>(...choices: T[]): T {
    return choices[Math.floor(this.random() * choices.length)];
  }

  /** A number from `low` to `high`, as likely in any one doubling as in another. */
  scaled(low: number, high: number): number {
    return low * (high / low) ** this.random();
  }

  /** The same to three digits, which is easier to read in a report. */
  between(low: number, high: number): number {
    return Number(this.scaled(low, high).toPrecision(3));
  }

  whole(low: number, high: number): number {
    return Math.round(this.scaled(low, high));
  }

  /** The whole milliseconds until an event that is as likely at any moment. */
  waitMs(meanMs: number): number {
    return Math.ceil(-meanMs * Math.log(1 - this.random()));
  }
}
