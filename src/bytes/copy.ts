export const NO_BYTES = new Uint8Array(0);

/** Up to this length a loop beats `set`, which needs a view of the source first. */
const LONGEST_LOOPED_COPY = 64;

/** A plain `Uint8Array` with a buffer of its own. `slice` will not do: on Node's `Buffer` it shares memory. */
export function copyOf(bytes: Uint8Array, start: number, end: number): Uint8Array<ArrayBuffer> {
  const length = end - start;
  if (length > LONGEST_LOOPED_COPY) return new Uint8Array(bytes.subarray(start, end));
  const copy = new Uint8Array(length);
  for (let i = 0; i < length; i++) copy[i] = bytes[start + i];
  return copy;
}
