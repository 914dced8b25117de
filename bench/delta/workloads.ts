import { World } from '../arena/streams/world.js';
import { seededRandom } from '../support/random.js';

/** Enough different pairs that the processor cannot learn their branches. */
const STEPS = 200;

export interface Pair {
  base: Uint8Array;
  message: Uint8Array;
}

function worldPairs(age: number, write: (world: World) => Uint8Array = (world) => world.snapshot()): Pair[] {
  const world = new World(1);
  const states = Array.from({ length: STEPS + age }, () => (world.step(), write(world)));
  return states.slice(age).map((message, step) => ({ base: states[step], message }));
}

function withAllMoving(world: World): Uint8Array {
  for (const entity of world.entities) entity.isMoving = true;
  return world.snapshot();
}

function asJson({ entities }: World): Uint8Array {
  const rounded = (_: string, value: unknown): unknown => (typeof value === 'number' ? +value.toFixed(2) : value);
  return new TextEncoder().encode(JSON.stringify(entities, rounded));
}

export const STATES: Record<string, () => Pair[]> = {
  'The world, from 1 step before': () => worldPairs(1),
  'From 2 steps before': () => worldPairs(2),
  'From 3 steps before': () => worldPairs(3),
  'From 2, with every entity moving': () => worldPairs(2, withAllMoving),
  'From 2, written as JSON': () => worldPairs(2, asJson),
};

function noise(seed: number, length: number, values = 256): Uint8Array {
  const random = seededRandom(seed);
  return Uint8Array.from({ length }, () => random() * values);
}

function shuffled(length: number, pieceBytes: number): Pair {
  const base = noise(1, length);
  const random = seededRandom(2);
  const message = new Uint8Array(length);
  for (let at = 0; at < length; at += pieceBytes) {
    const from = Math.floor(random() * (length - pieceBytes));
    message.set(base.subarray(from, from + pieceBytes), at);
  }
  return { base, message };
}

export const HARD_CASES: Record<string, (length: number) => Pair> = {
  'Unrelated noise': (length) => ({ base: noise(1, length), message: noise(2, length) }),
  'Noise of two values': (length) => ({ base: noise(1, length, 2), message: noise(2, length, 2) }),
  'Shuffled pieces of 40 bytes': (length) => shuffled(length, 40),
  'Every other byte changed': (length) => {
    const base = noise(1, length);
    return { base, message: base.map((byte, at) => byte + (at % 2)) };
  },
};
