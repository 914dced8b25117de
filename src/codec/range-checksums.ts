import { crc32c, REVERSED_POLYNOMIAL } from '../bytes/crc32c.js';

/** The distance between stored checksums. A shorter one takes more memory, and each query reads fewer bytes. */
const CHECKPOINT_BYTES = 128;

/** Multiplies two polynomials modulo the CRC's. The top bit is the coefficient of x^0. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    product ^= b & (a >> 31);
    b = (b >>> 1) ^ (REVERSED_POLYNOMIAL & -(b & 1));
  }
  return product;
}

/** Entry k is x^(8 * 2^k): multiplying by it moves a checksum past 2^k bytes. */
const SHIFTS = [0x80000000 >>> 8];
for (let k = 0; k < 31; k++) SHIFTS.push(multiply(SHIFTS[k], SHIFTS[k]));

/**
 * The CRC-32C of any range of a buffer, after one pass over it however many ranges overlap.
 * A CRC is linear, so a range's checksum follows from those of all bytes before its start and all before its end.
 */
export class RangeChecksums {
  /** Entry i is the checksum of the first i * CHECKPOINT_BYTES bytes. */
  readonly #checkpoints = [0];
  readonly #bytes: Uint8Array;

  /** Bytes before the end of a range must not change once it has been asked for. */
  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  of(start: number, end: number): number {
    let before = this.#prefix(start);
    for (let k = 0, length = end - start; length > 0; k++, length >>>= 1) {
      if (length & 1) before = multiply(before, SHIFTS[k]);
    }
    return (this.#prefix(end) ^ before) >>> 0;
  }

  #prefix(end: number): number {
    const bytes = this.#bytes;
    const checkpoints = this.#checkpoints;
    const last = Math.floor(end / CHECKPOINT_BYTES);
    for (let i = checkpoints.length; i <= last; i++) {
      checkpoints.push(crc32c(bytes, (i - 1) * CHECKPOINT_BYTES, i * CHECKPOINT_BYTES, checkpoints[i - 1]));
    }
    return crc32c(bytes, last * CHECKPOINT_BYTES, end, checkpoints[last]);
  }
}
