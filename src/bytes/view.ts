import { describe } from './arguments.js';

/** Binary input: an `ArrayBuffer` or any view of one, from any realm. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

/** A `Uint8Array` over the same memory. Anything else throws a `TypeError` that says what `name` must be. */
export function viewBytes(value: unknown, name: string, expected = 'an ArrayBuffer or a view of one'): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  // `instanceof` fails for buffers from another realm (an iframe, a test sandbox).
  const tag = Object.prototype.toString.call(value);
  if (tag === '[object ArrayBuffer]' || tag === '[object SharedArrayBuffer]') {
    return new Uint8Array(value as ArrayBufferLike);
  }
  throw new TypeError(`${name} must be ${expected}, got ${describe(value)}`);
}
