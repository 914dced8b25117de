// Arithmetic in GF(256) with the polynomial of RFC 8681, where adding is exclusive or.

const POLYNOMIAL = 0x11d;

/** `a` times `b`, at `256 * a + b`. */
const products = new Uint8Array(256 * 256);
const inverses = new Uint8Array(256);
for (let a = 1; a < 256; a++) {
  for (let b = 1; b < 256; b++) {
    const half = products[256 * a + (b >> 1)];
    const product = (half << 1) ^ (half & 0x80 ? POLYNOMIAL : 0) ^ (b & 1 ? a : 0);
    products[256 * a + b] = product;
    if (product === 1) inverses[a] = b;
  }
}

export function inverse(value: number): number {
  return inverses[value];
}

/** Adds `factor` times the `length` bytes of `source` from `start` to `target` from `at`. */
export function addScaled(
  target: Uint8Array,
  at: number,
  source: Uint8Array,
  start: number,
  length: number,
  factor: number,
): void {
  const row = factor << 8;
  const end = start + length;
  for (; start + 4 <= end; start += 4, at += 4) {
    target[at] ^= products[row | source[start]];
    target[at + 1] ^= products[row | source[start + 1]];
    target[at + 2] ^= products[row | source[start + 2]];
    target[at + 3] ^= products[row | source[start + 3]];
  }
  while (start < end) target[at++] ^= products[row | source[start++]];
}

export function scale(bytes: Uint8Array, length: number, factor: number): void {
  for (let i = 0; i < length; i++) bytes[i] = products[(factor << 8) | bytes[i]];
}

/** The factor of a source in the `index`th symbol of a datagram. The two index sets never meet: a Cauchy matrix. */
export function coefficient(sequence: number, index: number, source: number): number {
  return inverse((0x80 | ((sequence * 9 + index) & 0x7f)) ^ (source & 0x7f));
}
