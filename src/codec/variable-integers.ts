// The field types `varuint` and `varint`. Unlike the varints of tags and lengths, they hold any safe integer.

import { checkInteger } from '../bytes/arguments.js';
import type { Cursor } from './cursor.js';
import type { Writer } from './writer.js';

const MORE = 0x80;
const LONGEST_BYTES = 8;

export function writeVarUint(writer: Writer, value: unknown, path: string): void {
  const integer = checkInteger(value, path, 0, Number.MAX_SAFE_INTEGER);
  writeGroups(writer, integer % 0x80, Math.floor(integer / 0x80));
}

/** Zigzag: 0, -1, 1, -2 are sent as 0, 1, 2, 3. That takes 54 bits, more than a number has, so the sign stays apart. */
export function writeVarInt(writer: Writer, value: unknown, path: string): void {
  const integer = checkInteger(value, path, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  const sign = integer < 0 ? 1 : 0;
  const magnitude = sign ? -1 - integer : integer;
  writeGroups(writer, ((magnitude % 0x40) << 1) | sign, Math.floor(magnitude / 0x40));
}

export function readVarUint(cursor: Cursor, path: string): number {
  const first = cursor.byte(path);
  return first < MORE ? first : checkSafe(cursor, first - MORE + 0x80 * readRest(cursor, path), path);
}

export function readVarInt(cursor: Cursor, path: string): number {
  const first = cursor.byte(path);
  const magnitude = first < MORE ? first >> 1 : ((first - MORE) >> 1) + 0x40 * readRest(cursor, path);
  return checkSafe(cursor, first & 1 ? -1 - magnitude : magnitude, path);
}

/** Writes the seven bits of `group`, and then `rest` seven bits at a time. */
function writeGroups(writer: Writer, group: number, rest: number): void {
  for (; rest > 0; group = rest % 0x80, rest = Math.floor(rest / 0x80)) writer.byte(group | MORE);
  writer.byte(group);
}

/** What the bytes after the first hold. */
function readRest(cursor: Cursor, path: string): number {
  let rest = 0;
  for (let count = 1, scale = 1; count < LONGEST_BYTES; count++, scale *= 0x80) {
    const byte = cursor.byte(path);
    if (byte === 0) break;
    rest += (byte & 0x7f) * scale;
    if (byte < MORE) return rest;
  }
  return cursor.fail(path, 'has a malformed varint');
}

function checkSafe(cursor: Cursor, value: number, path: string): number {
  return Number.isSafeInteger(value) ? value : cursor.fail(path, 'is beyond 53 bits');
}
