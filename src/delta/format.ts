// The delta format's constants and checksum. docs/wire-format.md is its specification.

/** A patch replaces one byte, and those of the next eight that its mask names. */
export const PATCH_BYTES = 9;

/** In place of a patch's distance. */
export const END_OF_PATCHES = 0;

/** The golden ratio in 32 bits, whose products spread every bit of a word upward. */
export const SPREADER = 0x9e3779b1 | 0;

const BLOCK_BYTES = 16;
const lastBlock = new Uint8Array(BLOCK_BYTES);
const lastWords = new DataView(lastBlock.buffer);

/** Reads words at any offset, several times faster than their bytes one by one. */
export function dataViewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Tells a rebuilt message from a wrong one. Four sums run side by side, as CRC-32C would take longer than the rest. */
export function checksumOf(bytes: Uint8Array, length: number): number {
  const wholeBytes = length - (length % BLOCK_BYTES);
  const words = dataViewOf(bytes);
  let [a, b, c, d] = [1, 2, 3, 4];
  for (let at = 0; at < wholeBytes; at += BLOCK_BYTES) {
    a = mix(a, words.getInt32(at, true));
    b = mix(b, words.getInt32(at + 4, true));
    c = mix(c, words.getInt32(at + 8, true));
    d = mix(d, words.getInt32(at + 12, true));
  }
  let sum = mix(mix(mix(mix(length, a), b), c), d);
  for (let i = 0; i < BLOCK_BYTES; i++) lastBlock[i] = wholeBytes + i < length ? bytes[wholeBytes + i] : 0;
  for (let at = 0; at < BLOCK_BYTES; at += 4) sum = mix(sum, lastWords.getInt32(at, true));
  return sum >>> 0;
}

function mix(sum: number, word: number): number {
  const product = Math.imul(sum ^ word, SPREADER);
  return Math.imul(product ^ (product >>> 15), SPREADER);
}
