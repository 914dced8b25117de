// The rules. Nothing here knows of a network.

import { HEIGHT, STEP_MS, WIDTH, type Message, type Outcome, type Point } from './protocol.js';
import { seededRandom } from './random.js';
import { createTerrain, isWater } from './terrain.js';

export const LANTERN_PRICE = 10;
export const MAX_LEVEL = 8;

const FIREFLY_COUNT = 300;
// Distances in one step.
const STRIDE = (240 * STEP_MS) / 1000;
const WADING_STRIDE = STRIDE / 2;
const FIREFLY_STRIDE = STRIDE / 4;
// Chances in one step: a firefly rests for about eight seconds, and flies for two.
const TAKE_OFF_CHANCE = STEP_MS / 8000;
const LANDING_CHANCE = STEP_MS / 2000;

export interface Lantern extends Point {
  score: number;
  level: number;
}

type Firefly = Message<'snapshot'>['fireflies'][number] & { heading: number };

/** How far a lantern catches fireflies. */
export function reachOf({ level }: Lantern): number {
  return 26 + 7 * level;
}

export function distance(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

/** Where one input takes a lantern. A player runs this too, to predict, and takes all for land until the map has come. */
export function walk(heights: Uint8Array | undefined, from: Point, steering: Point): Point {
  const to = { x: from.x, y: from.y };
  const stride = heights && isWater(heights, from) ? WADING_STRIDE : STRIDE;
  // A player's word is only a direction: no input makes a lantern faster.
  move(to, steering, stride / Math.max(1, Math.hypot(steering.x, steering.y)));
  return to;
}

export function buyBiggerLantern(lantern: Lantern): Outcome {
  if (lantern.level === MAX_LEVEL) return 'sold-out';
  if (lantern.score < LANTERN_PRICE) return 'too-poor';
  lantern.score -= LANTERN_PRICE;
  lantern.level++;
  return 'bought';
}

export class World {
  readonly heights: Uint8Array;
  readonly fireflies: Firefly[];
  readonly #random: () => number;

  constructor(seed: number) {
    this.heights = createTerrain(seed);
    this.#random = seededRandom(seed);
    this.fireflies = Array.from({ length: FIREFLY_COUNT }, () => ({ ...this.anywhere(), pose: 'resting', heading: 0 }));
  }

  anywhere(): Point {
    return { x: this.#random() * WIDTH, y: this.#random() * HEIGHT };
  }

  stepFireflies(): void {
    for (const firefly of this.fireflies) {
      if (firefly.pose === 'flying') {
        firefly.heading += (this.#random() - 0.5) / 2;
        if (!move(firefly, { x: Math.cos(firefly.heading), y: Math.sin(firefly.heading) }, FIREFLY_STRIDE)) {
          firefly.heading += Math.PI;
        }
        if (this.#random() < LANDING_CHANCE) firefly.pose = 'resting';
      } else if (this.#random() < TAKE_OFF_CHANCE) {
        firefly.pose = 'flying';
        firefly.heading = this.#random() * 2 * Math.PI;
      }
    }
  }

  /** Calls `caught` with the place of each firefly that the lantern reaches. */
  stepLantern(lantern: Lantern, inputs: readonly Point[], caught: (at: Point) => void): void {
    for (const steering of inputs) Object.assign(lantern, walk(this.heights, lantern, steering));
    for (const firefly of this.fireflies) {
      if (distance(firefly, lantern) > reachOf(lantern)) continue;
      lantern.score++;
      caught(firefly);
      Object.assign(firefly, this.anywhere());
    }
  }
}

/** Returns false if the edge of the world was in the way. */
function move(point: Point, direction: Point, stride: number): boolean {
  const [x, y] = [point.x + direction.x * stride, point.y + direction.y * stride];
  point.x = Math.max(0, Math.min(WIDTH, x));
  point.y = Math.max(0, Math.min(HEIGHT, y));
  return point.x === x && point.y === y;
}
