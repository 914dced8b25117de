import { checkType } from '../../bytes/arguments.js';

/** Fills `bytes` from a secure source, as `crypto.getRandomValues` does. */
export type Random = (bytes: Uint8Array<ArrayBuffer>) => unknown;

export type RandomBytes = (length: number) => Uint8Array;

export function randomBytes(random: Random = (bytes) => globalThis.crypto.getRandomValues(bytes)): RandomBytes {
  checkType(random, 'random', 'function');
  return (length) => {
    const bytes = new Uint8Array(length);
    // `Math.random` would leave every key at zero.
    if (typeof random(bytes) === 'number') throw new TypeError('random must fill its argument, not return a number');
    return bytes;
  };
}
