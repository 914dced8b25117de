import type { Cursor } from './cursor.js';
import { type Field, Kind } from './layout.js';

/** Adds the fields to `record`, and returns it. */
export function readRecord(cursor: Cursor, fields: readonly Field[], record: Record<string, unknown>): object {
  for (let i = 0; i < fields.length; i++) {
    const field = fields[i];
    const value = readField(cursor, field);
    if (value !== undefined) record[field.name] = value;
  }
  return record;
}

function readField(cursor: Cursor, field: Field): unknown {
  const path = field.path;
  switch (field.kind) {
    case Kind.U8:
      return cursor.byte(path);
    case Kind.I8:
      return (cursor.byte(path) << 24) >> 24;
    case Kind.U16:
      return cursor.uint16(path);
    case Kind.I16:
      return (cursor.uint16(path) << 16) >> 16;
    case Kind.U32:
      return cursor.int32(path) >>> 0;
    case Kind.I32:
      return cursor.int32(path);
    case Kind.U64:
      return cursor.eightBytes(path).getBigUint64(0, true);
    case Kind.I64:
      return cursor.eightBytes(path).getBigInt64(0, true);
    case Kind.F32:
      return cursor.float32(path);
    case Kind.F64:
      return cursor.eightBytes(path).getFloat64(0, true);
    case Kind.Bool:
      return cursor.flag(path);
    case Kind.FixedBytes:
      return cursor.raw(field.minBytes, path);
    case Kind.String:
      return cursor.text(cursor.varint(path), path);
    case Kind.Bytes:
      return cursor.raw(cursor.varint(path), path);
    case Kind.List:
      return readList(cursor, field.children[0], path);
    case Kind.Optional:
      return cursor.flag(path) ? readField(cursor, field.children[0]) : undefined;
    case Kind.Record:
      return readRecord(cursor, field.children, {});
  }
}

function readList(cursor: Cursor, element: Field, path: string): unknown[] {
  const count = cursor.varint(path);
  if (count * element.minBytes > cursor.remaining) cursor.fail(path, `claims ${count} elements, more than can follow`);
  const list: unknown[] = [];
  for (let i = 0; i < count; i++) list.push(readField(cursor, element));
  return list;
}
