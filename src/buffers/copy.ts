/** Up to here a loop beats `set`, which needs a temporary view of the source. */
const LONGEST_LOOP_BYTES = 64;

/** V8 keeps arrays up to this size on its own heap, where they are some ten times cheaper to make. */
export const CHEAP_ARRAY_BYTES = 64;

export function copyBytes(target: Uint8Array, at: number, source: Uint8Array, start: number, length: number): void {
  if (length <= LONGEST_LOOP_BYTES) copyByLoop(target, at, source, start, length);
  else if (length === source.length) target.set(source, at);
  else target.set(new Uint8Array(source.buffer, source.byteOffset + start, length), at);
}

/** A copy with a buffer of its own, of exactly its size. */
export function cloneBytes(source: Uint8Array<ArrayBuffer>, start: number, length: number): Uint8Array<ArrayBuffer> {
  if (length > CHEAP_ARRAY_BYTES) return source.slice(start, start + length);
  const clone = new Uint8Array(length);
  copyByLoop(clone, 0, source, start, length);
  return clone;
}

/** Four bytes a turn take half the time of one. */
function copyByLoop(target: Uint8Array, at: number, source: Uint8Array, start: number, length: number): void {
  const end = start + length;
  for (; start + 4 <= end; start += 4, at += 4) {
    target[at] = source[start];
    target[at + 1] = source[start + 1];
    target[at + 2] = source[start + 2];
    target[at + 3] = source[start + 3];
  }
  while (start < end) target[at++] = source[start++];
}
