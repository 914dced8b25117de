// Arithmetic in GF(256) with the polynomial of RFC 8681, where adding is exclusive or.

const POLYNOMIAL = 0x11d;

const INVERSES = 256 * 256;

/**
 * `a` times `b`, at `256 * a + b`; then the inverses. It is filled at first use, as most links lose nothing; but as a
 * constant it is read with no bounds check.
 */
const table = new Uint8Array(INVERSES + 256);
let isFilled = false;

/** Kept on the buffer, as the pool hands out the same few and a view is slow to make. */
const WORDS = Symbol('words');

function fillTable(): void {
  isFilled = true;
  for (let a = 1; a < 256; a++) {
    for (let b = 1; b < 256; b++) {
      const half = table[256 * a + (b >> 1)];
      const product = (half << 1) ^ (half & 0x80 ? POLYNOMIAL : 0) ^ (b & 1 ? a : 0);
      table[256 * a + b] = product;
      if (product === 1) table[INVERSES + a] = b;
    }
  }
}

export function inverse(value: number): number {
  if (!isFilled) fillTable();
  return table[INVERSES + value];
}

/** Adds `factor` times `count` words of `source` from `start` to `target` from `at`. */
export function addScaled(
  target: Int32Array,
  at: number,
  source: Int32Array,
  start: number,
  count: number,
  factor: number,
): void {
  const end = start + count;
  if (factor === 1) {
    while (start < end) target[at++] ^= source[start++];
    return;
  }
  const row = rowOf(factor);
  while (start < end) target[at++] ^= times(row, source[start++]);
}

export function scale(words: Int32Array, count: number, factor: number): void {
  if (factor === 1) return;
  const row = rowOf(factor);
  for (let i = 0; i < count; i++) words[i] = times(row, words[i]);
}

/** Where a factor's products start. The mask tells the compiler that they lie within the table. */
function rowOf(factor: number): number {
  if (!isFilled) fillTable();
  return (factor << 8) & 0xff00;
}

/** Each of a word's four bytes times the factor of `row`. */
function times(row: number, word: number): number {
  return (
    table[row + (word & 0xff)] |
    (table[row + ((word >> 8) & 0xff)] << 8) |
    (table[row + ((word >> 16) & 0xff)] << 16) |
    (table[row + (word >>> 24)] << 24)
  );
}

/** The factor of a source in the `index`th symbol of a datagram. The two index sets never meet: a Cauchy matrix. */
export function coefficient(sequence: number, index: number, source: number): number {
  return inverse((0x80 | ((sequence * 9 + index) & 0x7f)) ^ (source & 0x7f));
}

/** A pooled buffer as 32-bit words. Each byte is worked on by itself, so their order in a word does not matter. */
export function wordsOf(buffer: Uint8Array & { [WORDS]?: Int32Array }): Int32Array {
  return (buffer[WORDS] ??= new Int32Array(buffer.buffer, buffer.byteOffset, buffer.length >> 2));
}

export function wordCount(byteLength: number): number {
  return (byteLength + 3) >> 2;
}
