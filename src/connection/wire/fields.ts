// The fields that the connection layer's datagrams are made of. Numbers are little-endian.

import { NO_BYTES } from '../../bytes/copy.js';
import { readUint16, writeUint16 } from '../../bytes/integers.js';
import { readText } from '../../bytes/text.js';

/** A field that keeps its JavaScript type across the wire. */
export type Value = string | Uint8Array | undefined;

enum ValueKind {
  None = 0,
  Text = 1,
  Bytes = 2,
}

export const VALUE_HEADER_BYTES = 3;

const encoder = new TextEncoder();
/** React Native may have none. */
const decoder = typeof TextDecoder === 'undefined' ? undefined : new TextDecoder('utf-8', { ignoreBOM: true });
const float = new DataView(new ArrayBuffer(8));

export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** Malformed text becomes the replacement character. */
function textOf(bytes: Uint8Array): string {
  return decoder?.decode(bytes) ?? readText(bytes, 0, bytes.length) ?? '\ufffd';
}

/** The longest start of `text` that fits `maxBytes` in whole characters. */
export function cutText(text: string, maxBytes: number): string {
  return text.slice(0, encoder.encodeInto(text, new Uint8Array(maxBytes)).read);
}

export function concat(...parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Takes the same time wherever the two differ. */
export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) difference |= a[i] ^ b[i];
  return difference === 0;
}

export function writeFloat64(bytes: Uint8Array, at: number, value: number): void {
  float.setFloat64(0, value, true);
  for (let i = 0; i < 8; i++) bytes[at + i] = float.getUint8(i);
}

export function encodeValue(value: Value): Uint8Array {
  const bytes = typeof value === 'string' ? utf8(value) : (value ?? NO_BYTES);
  const kind = typeof value === 'string' ? ValueKind.Text : value ? ValueKind.Bytes : ValueKind.None;
  const header = Uint8Array.of(kind, 0, 0);
  writeUint16(header, 1, bytes.length);
  return concat(header, bytes);
}

/** Reads fields in order. On bad input it returns filler and clears `ok`, to be checked once at the end. */
export class FieldReader {
  ok = true;
  readonly #bytes: Uint8Array;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  uint8(): number {
    if (this.#at < this.#bytes.length) return this.#bytes[this.#at++];
    this.ok = false;
    return 0;
  }

  float64(): number {
    for (let i = 0; i < 8; i++) float.setUint8(i, this.uint8());
    return float.getFloat64(0, true);
  }

  /** A view of the input, not a copy. */
  bytes(length: number): Uint8Array {
    if (this.#at + length > this.#bytes.length) this.ok = false;
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }

  rest(): Uint8Array {
    return this.#bytes.subarray(this.#at);
  }

  value(maxBytes: number): Value {
    const kind = this.uint8();
    const bytes = this.bytes(readUint16(this.bytes(2), 0));
    if (kind > ValueKind.Bytes || bytes.length > maxBytes) this.ok = false;
    if (!this.ok || kind === ValueKind.None) return undefined;
    return kind === ValueKind.Text ? textOf(bytes) : new Uint8Array(bytes);
  }

  text(maxBytes: number): string | undefined {
    const value = this.value(maxBytes);
    if (typeof value !== 'object') return value;
    this.ok = false;
    return undefined;
  }
}
