export const NO_BYTES = new Uint8Array(0);

/** Up to this length a loop costs about what `set` does with the view that it needs, and leaves no garbage. */
const LONGEST_LOOP_BYTES = 160;

/** V8 keeps an array of up to this length on its own heap, where it is some ten times cheaper to make. */
export const SHORT_ARRAY_BYTES = 64;

/** Where an array that spans all of its `buffer` may keep that, as the getter is two fifths of a fragment's copy. */
export const MEMORY = Symbol('memory');

/** Room for the headers in front of a fragment. */
const margin = new Uint8Array(32);

/** `source` and `target` must not overlap. */
export function copyBytes(target: Uint8Array, at: number, source: Uint8Array, start: number, length: number): void {
  if (length <= LONGEST_LOOP_BYTES) copyByLoop(target, at, source, start, length);
  else if (length === source.length) target.set(source, at);
  else if (start + length === source.length && start <= Math.min(at, margin.length)) copyEnd(target, at, source, start);
  else target.set(viewOf(source, start, length), at);
}

function viewOf(bytes: Uint8Array & { [MEMORY]?: ArrayBuffer }, start: number, length: number): Uint8Array {
  const memory = bytes[MEMORY];
  if (memory !== undefined) return new Uint8Array(memory, start, length);
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, length);
}

/** A plain `Uint8Array` with a buffer of its own, of exactly its size. */
export function copyOf(bytes: Uint8Array, start: number, end: number): Uint8Array<ArrayBuffer> {
  if (end - start > SHORT_ARRAY_BYTES) {
    // `slice` is the faster, but on Node's `Buffer` it shares memory, and `subarray` is slow.
    if (bytes.constructor === Uint8Array) return bytes.slice(start, end);
    return new Uint8Array(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start));
  }
  const copy = new Uint8Array(end - start);
  copyByLoop(copy, 0, bytes, start, end - start);
  return copy;
}

/** Copying a datagram's header too, and putting back what that overwrote, takes a quarter less time than a view. */
function copyEnd(target: Uint8Array, at: number, source: Uint8Array, start: number): void {
  copyByLoop(margin, 0, target, at - start, start);
  target.set(source, at - start);
  copyByLoop(target, at - start, margin, 0, start);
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
