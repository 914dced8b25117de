import { seededRandom } from './pair.js';

/** Seeded choices. */
export class Dice {
  readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  below(limit: number) {
    return Math.floor(this.random() * limit);
  }

  /** A number from `low` to `high`, as likely in any one doubling as in another. */
  scaled(low: number, high: number) {
    return low * (high / low) ** this.random();
  }

  chance(share: number) {
    return this.random() < share;
  }

  pick<const T>(...choices: T[]): T {
    return choices[this.below(choices.length)];
  }
}
