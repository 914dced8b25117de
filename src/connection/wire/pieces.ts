// A Join or a Close may be longer than a datagram, so each travels in numbered pieces.

import { concat } from './fields.js';

const PIECE_HEADER_BYTES = 2;
/** The longest Join, with room for fields that a later release may add. */
const MAX_WHOLE_BYTES = 12 * 1024;

export function cutIntoPieces(whole: Uint8Array, maxPieceBytes: number): Uint8Array[] {
  const step = maxPieceBytes - PIECE_HEADER_BYTES;
  const count = Math.ceil(whole.length / step);
  return Array.from({ length: count }, (_, index) =>
    concat(Uint8Array.of(index, count), whole.subarray(index * step, (index + 1) * step)),
  );
}

/** Whether a result of `Pieces.missing` names this piece. */
export function isPieceMissing(missing: Uint8Array, [index]: Uint8Array): boolean {
  return (missing[index >> 3] & (1 << (index & 7))) !== 0;
}

/** Collects the pieces of one whole, in any order and any number of times. */
export class Pieces {
  #pieces: Uint8Array[] = [];
  #count = 0;
  #missingCount = 0;
  #bytes = 0;

  /** A bit for each piece that has yet to come. Empty once the whole has. */
  get missing(): Uint8Array {
    const bits = new Uint8Array(Math.ceil(this.#count / 8));
    for (let index = 0; index < this.#count; index++) if (!this.#pieces[index]) bits[index >> 3] |= 1 << (index & 7);
    return bits;
  }

  /** Returns the whole once it is complete, true while it is not, and false for a bad piece. */
  add(piece: Uint8Array): Uint8Array | boolean {
    const index = piece[0];
    const count = piece[1];
    if (piece.length <= PIECE_HEADER_BYTES || index >= count) return false;
    // The sender has replaced its Close with another.
    if (count !== this.#count) this.#restart(count);
    if (this.#pieces[index]) return true;
    const content = piece.subarray(PIECE_HEADER_BYTES);
    if (this.#bytes + content.length > MAX_WHOLE_BYTES) return false;
    this.#bytes += content.length;
    this.#pieces[index] = new Uint8Array(content);
    if (--this.#missingCount > 0) return true;
    const whole = concat(...this.#pieces);
    this.#restart(0);
    return whole;
  }

  #restart(count: number): void {
    this.#pieces = [];
    this.#count = this.#missingCount = count;
    this.#bytes = 0;
  }
}
