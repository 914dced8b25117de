import type { Cursor } from './cursor.js';
import type { Field } from './layout.js';
import { readVarInt, readVarUint } from './variable-integers.js';

/** Adds the fields to `record`, and returns it. */
export function readRecord(cursor: Cursor, fields: readonly Field[], record: Record<string, unknown>): object {
  for (let i = 0; i < fields.length; i++) {
    const field = fields[i];
    const value = readField(cursor, field);
    if (value !== undefined) record[field.name] = value;
  }
  return record;
}

/** As `readRecord`, for a record behind its length. The writer's schema may have had fewer fields, or more. */
export function readExtensible(cursor: Cursor, { children, path }: Field, record: Record<string, unknown>): object {
  const length = cursor.varint(path);
  if (length > cursor.remaining) cursor.fail(path, 'is cut short');
  const outerEnd = cursor.end;
  cursor.end = cursor.at + length;
  for (let i = 0; i < children.length; i++) {
    const field = children[i];
    if (cursor.remaining === 0 && field.kind === 'optional') continue;
    const value = readField(cursor, field);
    if (value !== undefined) record[field.name] = value;
  }
  cursor.at = cursor.end;
  cursor.end = outerEnd;
  return record;
}

function readField(cursor: Cursor, field: Field): unknown {
  const path = field.path;
  switch (field.kind) {
    case 'u8':
      return cursor.byte(path);
    case 'i8':
      return (cursor.byte(path) << 24) >> 24;
    case 'u16':
      return cursor.uint16(path);
    case 'i16':
      return (cursor.uint16(path) << 16) >> 16;
    case 'u32':
      return cursor.int32(path) >>> 0;
    case 'i32':
      return cursor.int32(path);
    case 'u64':
      return cursor.eightBytes(path).getBigUint64(0, true);
    case 'i64':
      return cursor.eightBytes(path).getBigInt64(0, true);
    case 'f32':
      return cursor.float32(path);
    case 'f64':
      return cursor.eightBytes(path).getFloat64(0, true);
    case 'bool':
      return cursor.flag(path);
    case 'fixedBytes':
      return cursor.raw(field.minBytes, path);
    case 'string':
      return cursor.text(cursor.varint(path), path);
    case 'bytes':
      return cursor.raw(cursor.varint(path), path);
    case 'list':
      return readList(cursor, field.children[0], path);
    case 'optional':
      return cursor.flag(path) ? readField(cursor, field.children[0]) : undefined;
    case 'record':
      return readRecord(cursor, field.children, {});
    case 'extensible':
      return readExtensible(cursor, field, {});
    case 'mapped':
      return field.mapping!.read(cursor);
    case 'varuint':
      return readVarUint(cursor, path);
    case 'varint':
      return readVarInt(cursor, path);
  }
}

function readList(cursor: Cursor, element: Field, path: string): unknown[] {
  const count = cursor.varint(path);
  if (count * element.minBytes > cursor.remaining) cursor.fail(path, `claims ${count} elements, more than can follow`);
  const list: unknown[] = [];
  for (let i = 0; i < count; i++) list.push(readField(cursor, element));
  return list;
}
