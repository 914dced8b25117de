export const MAX_SEED = 2 ** 32 - 1;

/** Numbers from 0 up to 1, the same for the same seed: a counter passed through an integer hash. */
export function seededRandom(seed: number): () => number {
  let counter = mix(seed);
  return () => mix((counter = (counter + 0x9e3779b9) | 0)) / 2 ** 32;
}

function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return (bits ^ (bits >>> 16)) >>> 0;
}
