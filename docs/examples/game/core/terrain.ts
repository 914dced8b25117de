// The map: one byte of height for each cell, row by row.

import { HEIGHT, WIDTH, type Point } from './protocol.js';
import { seededRandom } from './random.js';

const CELL_SIZE = 2;
export const COLUMNS = WIDTH / CELL_SIZE;
export const ROWS = HEIGHT / CELL_SIZE;
export const WATER_LEVEL = 104;

/** Layers of ever smaller hills: the cells between two hilltops, and their height. The heights add up to 255. */
const LAYERS = [
  [150, 150],
  [67, 72],
  [29, 26],
  [11, 7],
];

export function createTerrain(seed: number): Uint8Array {
  const random = seededRandom(seed);
  const heights = new Float32Array(COLUMNS * ROWS);
  for (const [spacing, height] of LAYERS) {
    const across = Math.ceil(COLUMNS / spacing) + 1;
    const tops = Array.from({ length: across * (Math.ceil(ROWS / spacing) + 1) }, () => random() * height);
    for (let cell = 0; cell < heights.length; cell++) {
      const x = (cell % COLUMNS) / spacing;
      const y = Math.floor(cell / COLUMNS) / spacing;
      const at = Math.floor(y) * across + Math.floor(x);
      const above = blend(tops[at], tops[at + 1], x % 1);
      heights[cell] += blend(above, blend(tops[at + across], tops[at + across + 1], x % 1), y % 1);
    }
  }
  return new Uint8Array(heights);
}

export function isWater(heights: Uint8Array, { x, y }: Point): boolean {
  const column = Math.min(COLUMNS - 1, Math.floor(x / CELL_SIZE));
  const row = Math.min(ROWS - 1, Math.floor(y / CELL_SIZE));
  return heights[row * COLUMNS + column] < WATER_LEVEL;
}

function blend(from: number, to: number, share: number): number {
  return from + (to - from) * share * share * (3 - 2 * share);
}
