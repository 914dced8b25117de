import { seededRandom } from '../../support/random.js';
import { World } from './world.js';

/** A frame's first bytes hold its number. */
export const NUMBER_BYTES = 4;

/** Starts a stream's content, and returns what gives the bytes that follow each frame's number. */
export type Source = (seed: number) => (frameNumber: number) => Uint8Array;

/** Noise frames are cut from one supply, at this many different places. */
const NOISE_PLACES = 4093;

/** Frames of `bytes` that nothing can compress. Each `keyEvery`-th is a key frame of `keyBytes`. */
export function noise(bytes: number, keyEvery = 1, keyBytes = bytes): Source {
  return (seed) => {
    const random = seededRandom(seed);
    const supply = new Uint8Array(Math.max(bytes, keyBytes) + NOISE_PLACES).map(() => 256 * random());
    return (frameNumber) => {
      const start = frameNumber % NOISE_PLACES;
      return supply.subarray(start, start + (frameNumber % keyEvery === 0 ? keyBytes : bytes) - NUMBER_BYTES);
    };
  };
}

/** The whole world at each step. */
export const worldSnapshots: Source = (seed) => {
  const world = new World(seed);
  return () => {
    world.step();
    return world.snapshot();
  };
};
