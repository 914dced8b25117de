export const NO_BYTES = new Uint8Array(0);

/** Up to this length a loop costs about what `set` does with the view that it needs, and leaves no garbage. */
const LONGEST_LOOP_BYTES = 160;

/** V8 keeps an array of up to this length on its own heap, where it is some ten times cheaper to make. */
export const SHORT_ARRAY_BYTES = 64;

/** Where an array that spans all of its `buffer` may keep that, as the getter is two fifths of a fragment's copy. */
export const MEMORY = Symbol('memory');

const { set } = Uint8Array.prototype;

/** `target.set(source, at)`, of which the look-up of the method would be a third for a short `source`. */
export function copyAll(target: Uint8Array, at: number, source: Uint8Array): void {
  set.call(target, source, at);
}

/** `source` and `target` must not overlap. */
export function copyBytes(target: Uint8Array, at: number, source: Uint8Array, start: number, length: number): void {
  if (length <= LONGEST_LOOP_BYTES) copyByLoop(target, at, source, start, length);
  else if (length === source.length) copyAll(target, at, source);
  else copyAll(target, at, viewOf(source, start, length));
}

/** A plain `Uint8Array` over part of `bytes`. `subarray` is far slower, above all on Node's `Buffer`. */
export function viewOf<Memory extends ArrayBufferLike>(
  bytes: Uint8Array<Memory> & { [MEMORY]?: Memory },
  start: number,
  length: number,
): Uint8Array<Memory> {
  const memory = bytes[MEMORY];
  if (memory !== undefined) return new Uint8Array(memory, start, length);
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, length);
}

/** A plain `Uint8Array` with a buffer of its own, of exactly its size. */
export function copyOf(bytes: Uint8Array, start: number, end: number): Uint8Array<ArrayBuffer> {
  if (end - start > SHORT_ARRAY_BYTES) {
    // `slice` is the faster, but on Node's `Buffer` it shares memory, and `subarray` is slow.
    if (bytes.constructor === Uint8Array) return bytes.slice(start, end);
    return new Uint8Array(viewOf(bytes, start, end - start));
  }
  const copy = new Uint8Array(end - start);
  copyByLoop(copy, 0, bytes, start, end - start);
  return copy;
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
