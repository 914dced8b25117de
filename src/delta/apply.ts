import { copyBytes } from '../bytes/copy.js';
import { Cursor } from '../wire/cursor.js';
import { checksumOf, END_OF_PATCHES } from './format.js';

const cursor = new Cursor();

/** The length of the message that a delta says it rebuilds. Check it before making room for that. */
export function rebuiltLengthOf(delta: Uint8Array): number {
  cursor.open(delta, 0, delta.length);
  const length = cursor.varint();
  cursor.close();
  return length;
}

/**
 * Rebuilds a message at the start of `target`, in time that is linear in its length and the delta's. Returns false
 * for a delta that is malformed, too long for `target`, or made from another base; `target` then holds rubbish.
 */
export function applyDelta(base: Uint8Array, delta: Uint8Array, target: Uint8Array): boolean {
  cursor.open(delta, 0, delta.length);
  const length = cursor.varint();
  const checksum = cursor.u32();
  const isWellFormed = length <= target.length && readSteps(base, target, length) && cursor.at === cursor.end;
  cursor.close();
  return isWellFormed && checksumOf(target, length) === checksum;
}

function readSteps(base: Uint8Array, target: Uint8Array, length: number): boolean {
  let shift = 0;
  for (let at = 0; at < length;) {
    const newBytes = cursor.varint();
    if (newBytes > length - at || newBytes > cursor.end - cursor.at) return false;
    copyBytes(target, at, cursor.bytes, cursor.at, newBytes);
    cursor.at += newBytes;
    at += newBytes;
    if (at === length) break;

    const zigzag = cursor.varint();
    shift += (zigzag >>> 1) ^ -(zigzag & 1);
    const copied = cursor.varint();
    if (copied === 0 || copied > length - at || at + shift < 0 || at + shift + copied > base.length) return false;
    copyBytes(target, at, base, at + shift, copied);
    if (!readPatches(target, at, at + copied)) return false;
    at += copied;
  }
  return true;
}

function readPatches(target: Uint8Array, start: number, end: number): boolean {
  let last = start - 1;
  for (let distance = cursor.varint(); distance !== END_OF_PATCHES; distance = cursor.varint()) {
    const first = last + distance;
    const mask = cursor.u8();
    last = first + 32 - Math.clz32(mask);
    if (last >= end) return false;
    target[first] = cursor.u8();
    for (let bits = mask; bits !== 0; bits &= bits - 1) target[first + 32 - Math.clz32(bits & -bits)] = cursor.u8();
  }
  return true;
}
