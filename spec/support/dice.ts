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

  chance(share: number) {
    return this.random() < share;
  }

  pick<const T>(...choices: T[]): T {
    return choices[this.below(choices.length)];
  }
}
