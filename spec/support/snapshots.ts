import { Dice } from './dice.js';
import { numberOf, sameBytes } from './pair.js';

export function noise(length: number, dice: Dice) {
  return new Uint8Array(length).map(() => dice.below(256));
}

const SCENERY = noise(2 ** 17, new Dice(1));

/** Starts with `number`, and is much like any other: every 50th byte depends on it, and so does where half lies. */
export function snapshot(number: number, byteLength: number) {
  const bytes = new Uint8Array(byteLength);
  const half = byteLength >> 1;
  for (let at = 0; at < byteLength; at++) bytes[at] = SCENERY[(at < half ? at : at + (number % 7)) % SCENERY.length];
  for (let at = 4 + (number % 3); at < byteLength; at += 50) bytes[at] = number + at;
  for (let at = 0; at < Math.min(4, byteLength); at++) bytes[at] = number >> (8 * at);
  return bytes;
}

export const isSnapshot = (bytes: Uint8Array) => sameBytes(bytes, snapshot(numberOf(bytes), bytes.length));
