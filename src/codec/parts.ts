import { type Bytes, viewBytes } from '../bytes/view.js';
import { checkArray, checkBigInt, checkFloat32, MAX_UINT64, MIN_INT64 } from './checks.js';
import { Cursor } from './cursor.js';
import { Writer } from './writer.js';

/** A value that describes itself on the wire. `encodeParts` also takes bytes as an `ArrayBuffer` or any view. */
export type Part = null | boolean | number | bigint | string | Uint8Array;

// Tags below SHORT_STRING are the integers themselves; the next 64 hold a string's length.
const SHORT_STRING = 0x80;
// Families of eight tags. The low three bits, plus one, count the bytes of the unsigned integer that follows.
const INTEGER = 0xc0;
const NEGATIVE_INTEGER = 0xc8;
const BIGINT = 0xd0;
const NEGATIVE_BIGINT = 0xd8;
const STRING = 0xe0;
const BYTES = 0xe8;
const WIDTH_BITS = 7;
// Single tags. Those after them are reserved.
const NULL = 0xf0;
const FALSE = 0xf1;
const TRUE = 0xf2;
const FLOAT32 = 0xf3;
const FLOAT64 = 0xf4;

/** Engines differ in the bits that they give a NaN, and equal values should make equal bytes. */
const NAN_BITS = 0x7fc00000;

/**
 * Rounds a number to 32-bit precision, so that it costs at most 5 bytes as a part, not 9.
 * Throws a `RangeError` for a finite number too large for that.
 *
 * @example
 * encodeParts([float32(player.x), float32(player.y)]);
 */
export function float32(value: number): number {
  return checkFloat32(value, 'value');
}

/**
 * Encodes a list of values, each in its shortest form, for `decodeParts` to read with no declaration.
 *
 * @example
 * endpoint.sendMessage(encodeParts(['move', 7, float32(1.5), true]));
 */
export function encodeParts(parts: readonly (Part | Bytes)[]): Uint8Array<ArrayBuffer> {
  checkArray(parts, 'parts');
  const writer = Writer.take();
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (typeof part === 'number') writeNumber(writer, part);
    else if (typeof part === 'string') writeString(writer, part);
    else if (typeof part === 'boolean') writer.byte(part ? TRUE : FALSE);
    else if (part === null) writer.byte(NULL);
    else if (typeof part === 'bigint') writeBigInt(writer, checkBigInt(part, `parts[${index}]`, MIN_INT64, MAX_UINT64));
    else writeBytes(writer, viewBytes(part, `parts[${index}]`, 'null, a boolean, number, bigint, string or bytes'));
  }
  return writer.finish();
}

/**
 * Reads what `encodeParts` wrote, or throws a `DecodeError`. The result shares no memory with the input.
 *
 * @example
 * const [command, id, speed] = decodeParts(message);
 */
export function decodeParts(bytes: Bytes): Part[] {
  const cursor = new Cursor(viewBytes(bytes, 'bytes'));
  const parts: Part[] = [];
  while (cursor.remaining > 0) parts.push(readPart(cursor));
  return parts;
}

function writeNumber(writer: Writer, value: number): void {
  const fitsFloat32 = Math.fround(value) === value;
  const magnitude = value < 0 ? -1 - value : value;
  // Beyond 32 bits a float may be the shorter form.
  if (Number.isSafeInteger(value) && !Object.is(value, -0) && (magnitude < 2 ** 32 || !fitsFloat32)) {
    if (value >= 0 && value < SHORT_STRING) writer.byte(value);
    else writeTagged(writer, writer.claim(1), value < 0 ? NEGATIVE_INTEGER : INTEGER, magnitude);
  } else if (fitsFloat32 || Number.isNaN(value)) {
    writer.byte(FLOAT32);
    const at = writer.claim(4);
    if (fitsFloat32) writer.view.setFloat32(at, value, true);
    else writer.view.setUint32(at, NAN_BITS, true);
  } else {
    writer.byte(FLOAT64);
    const at = writer.claim(8);
    writer.view.setFloat64(at, value, true);
  }
}

function writeBigInt(writer: Writer, value: bigint): void {
  const tagAt = writer.claim(9);
  writer.view.setBigUint64(tagAt + 1, value < 0n ? -1n - value : value, true);
  let width = 8;
  while (width > 1 && writer.bytes[tagAt + width] === 0) width--;
  writer.bytes[tagAt] = (value < 0n ? NEGATIVE_BIGINT : BIGINT) + width - 1;
  writer.length = tagAt + 1 + width;
}

function writeString(writer: Writer, text: string): void {
  const tagAt = writer.claim(1);
  const byteCount = writer.text(text);
  if (SHORT_STRING + byteCount < INTEGER) writer.bytes[tagAt] = SHORT_STRING + byteCount;
  else writeTagged(writer, tagAt, STRING, byteCount);
}

function writeBytes(writer: Writer, bytes: Uint8Array): void {
  writeTagged(writer, writer.claim(1), BYTES, bytes.length);
  writer.raw(bytes);
}

/** Fills the tag claimed at `tagAt` and inserts `value` right behind it. */
function writeTagged(writer: Writer, tagAt: number, family: number, value: number): void {
  let width = 1;
  for (let limit = 256; value >= limit; limit *= 256) width++;
  writer.insert(tagAt + 1, width);
  writer.bytes[tagAt] = family + width - 1;
  for (let i = 1; i <= width; i++, value = Math.floor(value / 256)) writer.bytes[tagAt + i] = value;
}

function readPart(cursor: Cursor): Part {
  const tag = cursor.byte('a part');
  if (tag < SHORT_STRING) return tag;
  if (tag < INTEGER) return cursor.text(tag - SHORT_STRING, 'a string');
  const width = (tag & WIDTH_BITS) + 1;
  switch (tag < NULL ? tag & ~WIDTH_BITS : tag) {
    case INTEGER:
      return readUnsigned(cursor, width, 'an integer');
    case NEGATIVE_INTEGER:
      return -1 - readUnsigned(cursor, width, 'an integer');
    case BIGINT:
      return readBigUnsigned(cursor, width);
    case NEGATIVE_BIGINT: {
      const value = -1n - readBigUnsigned(cursor, width);
      return value >= MIN_INT64 ? value : cursor.fail('a bigint', 'is beyond 64 bits');
    }
    case STRING:
      return cursor.text(readUnsigned(cursor, width, 'a length'), 'a string');
    case BYTES:
      return cursor.raw(readUnsigned(cursor, width, 'a length'), 'a byte array');
    case NULL:
      return null;
    case FALSE:
      return false;
    case TRUE:
      return true;
    case FLOAT32:
      return cursor.float32('a float');
    case FLOAT64:
      return cursor.eightBytes('a float').getFloat64(0, true);
    default:
      return cursor.fail('a part', `has the unknown tag ${tag}`);
  }
}

function readUnsigned(cursor: Cursor, width: number, name: string): number {
  const value = cursor.unsigned(width, name);
  return value <= Number.MAX_SAFE_INTEGER ? value : cursor.fail(name, 'is beyond 53 bits');
}

function readBigUnsigned(cursor: Cursor, width: number): bigint {
  const low = BigInt(readUnsigned(cursor, Math.min(width, 4), 'a bigint'));
  return width <= 4 ? low : low | (BigInt(readUnsigned(cursor, width - 4, 'a bigint')) << 32n);
}
