// The frame format written out plainly, apart from the code under test.

import { crc32c } from '../../src/bytes/crc32c.js';

export function concat(pieces: readonly ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** An intact header that claims whatever it is told to. */
export function header(length: number, bodyChecksum = 0, signature = [0xf9, 0xc1, 1]): Uint8Array {
  const bytes = concat([signature, new Uint8Array(12)]);
  const view = new DataView(bytes.buffer);
  view.setUint32(3, length, true);
  view.setUint32(7, bodyChecksum, true);
  view.setUint32(11, crc32c(bytes, 0, 11), true);
  return bytes;
}

/** The bodies that a reader must find in a whole stream: this tries every position, in quadratic time. */
export function findBodies(stream: Uint8Array, maxBodyBytes: number): Uint8Array[] {
  const view = new DataView(stream.buffer, stream.byteOffset);
  const bodies = [];
  for (let at = 0; at + 15 <= stream.length; at++) {
    if (stream[at] !== 0xf9) continue;
    const length = view.getUint32(at + 3, true);
    const end = at + 15 + length;
    if (length > maxBodyBytes || end > stream.length) continue;
    if (!header(length, crc32c(stream, at + 15, end)).every((byte, i) => byte === stream[at + i])) continue;
    bodies.push(stream.slice(at + 15, end));
    at = end - 1;
  }
  return bodies;
}
