import { readUint32, writeUint32 } from '../../bytes/integers.js';

const lastWord = new Uint8Array(8);

/** SipHash-2-4 with a 16-byte key and an 8-byte result. Each 64-bit word is held as a high and a low half. */
export function siphash(key: Uint8Array, data: Uint8Array): Uint8Array {
  let high0 = readUint32(key, 4) ^ 0x736f6d65;
  let low0 = readUint32(key, 0) ^ 0x70736575;
  let high1 = readUint32(key, 12) ^ 0x646f7261;
  let low1 = readUint32(key, 8) ^ 0x6e646f6d;
  let high2 = readUint32(key, 4) ^ 0x6c796765;
  let low2 = readUint32(key, 0) ^ 0x6e657261;
  let high3 = readUint32(key, 12) ^ 0x74656462;
  let low3 = readUint32(key, 8) ^ 0x79746573;

  const wholeBytes = data.length & ~7;
  for (let i = 0; i < 7; i++) lastWord[i] = wholeBytes + i < data.length ? data[wholeBytes + i] : 0;
  lastWord[7] = data.length;

  // One pass for each word, the padded last one included, and one more to finalise.
  for (let at = 0; at <= wholeBytes + 8; at += 8) {
    const isFinal = at > wholeBytes;
    const source = at < wholeBytes ? data : lastWord;
    const offset = at < wholeBytes ? at : 0;
    const low = isFinal ? 0 : readUint32(source, offset);
    const high = isFinal ? 0 : readUint32(source, offset + 4);
    if (isFinal) low2 ^= 0xff;
    high3 ^= high;
    low3 ^= low;
    // A round is two like halves that differ in their rotations; v0 and v2 trade places after each.
    for (let half = 0; half < (isFinal ? 8 : 4); half++) {
      const turn1 = half & 1 ? 17 : 13;
      const turn3 = half & 1 ? 21 : 16;
      const sumLow0 = (low0 + low1) | 0;
      const sumHigh0 = (high0 + high1 + carry(sumLow0, low0)) | 0;
      const sumLow2 = (low2 + low3) | 0;
      const sumHigh2 = (high2 + high3 + carry(sumLow2, low2)) | 0;
      const turnedHigh1 = rotate(high1, low1, turn1);
      const turnedHigh3 = rotate(high3, low3, turn3);
      low1 = rotate(low1, high1, turn1) ^ sumLow0;
      high1 = turnedHigh1 ^ sumHigh0;
      low3 = rotate(low3, high3, turn3) ^ sumLow2;
      high3 = turnedHigh3 ^ sumHigh2;
      low0 = sumLow2;
      high0 = sumHigh2;
      low2 = sumHigh0;
      high2 = sumLow0;
    }
    high0 ^= high;
    low0 ^= low;
  }

  const hash = new Uint8Array(8);
  writeUint32(hash, 0, low0 ^ low1 ^ low2 ^ low3);
  writeUint32(hash, 4, high0 ^ high1 ^ high2 ^ high3);
  return hash;
}

function carry(sum: number, addend: number): number {
  return Number(sum >>> 0 < addend >>> 0);
}

/** One half of a 64-bit word that is rotated left by fewer than 32 bits. */
function rotate(half: number, otherHalf: number, bits: number): number {
  return (half << bits) | (otherHalf >>> (32 - bits));
}
