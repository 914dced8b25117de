/** Up to here a loop beats `set`, which needs a temporary view of the source. */
const LONGEST_LOOP_BYTES = 48;

/** V8 keeps arrays up to this size on its own heap, where they are some ten times cheaper to make. */
export const CHEAP_ARRAY_BYTES = 64;

export function copyBytes(target: Uint8Array, at: number, source: Uint8Array, start: number, length: number): void {
  if (length <= LONGEST_LOOP_BYTES) for (let i = 0; i < length; i++) target[at + i] = source[start + i];
  else if (length === source.length) target.set(source, at);
  else target.set(new Uint8Array(source.buffer, source.byteOffset + start, length), at);
}

/** A copy with a buffer of its own, of exactly its size. */
export function cloneBytes(source: Uint8Array<ArrayBuffer>, start: number, length: number): Uint8Array<ArrayBuffer> {
  if (length > CHEAP_ARRAY_BYTES) return source.slice(start, start + length);
  const clone = new Uint8Array(length);
  for (let i = 0; i < length; i++) clone[i] = source[start + i];
  return clone;
}
