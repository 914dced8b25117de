// Arithmetic in GF(256) with the polynomial of RFC 8681, where adding is exclusive or.

const POLYNOMIAL = 0x11d;

/** Powers of 2, twice over so that logarithms can be added; then zeros, where the "logarithm" of 0 points. */
const powers = new Uint8Array(1024);
const logarithms = new Uint16Array(256).fill(511);
for (let exponent = 0, value = 1; exponent < 255; exponent++) {
  powers[exponent] = powers[exponent + 255] = value;
  logarithms[value] = exponent;
  value = (value << 1) ^ (value & 0x80 ? POLYNOMIAL : 0);
}

export function inverse(value: number): number {
  return powers[255 - logarithms[value]];
}

/** Adds `factor` times the first `length` bytes of `source` to `target` from `at`. */
export function addScaled(target: Uint8Array, at: number, source: Uint8Array, length: number, factor: number): void {
  const logarithm = logarithms[factor];
  for (let i = 0; i < length; i++) target[at + i] ^= powers[logarithm + logarithms[source[i]]];
}

export function scale(bytes: Uint8Array, length: number, factor: number): void {
  const logarithm = logarithms[factor];
  for (let i = 0; i < length; i++) bytes[i] = powers[logarithm + logarithms[bytes[i]]];
}

/** The factor of a source in the `index`th symbol of a datagram. The two index sets never meet: a Cauchy matrix. */
export function coefficient(sequence: number, index: number, source: number): number {
  return inverse((0x80 | ((sequence * 9 + index) & 0x7f)) ^ (source & 0x7f));
}
