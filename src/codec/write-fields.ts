import { checkInteger } from '../bytes/arguments.js';
import { viewBytes } from '../bytes/view.js';
import {
  checkArray,
  checkBigInt,
  checkBoolean,
  checkFloat32,
  checkFloat64,
  checkRecord,
  checkString,
  MAX_INT64,
  MAX_UINT64,
  MIN_INT64,
} from './checks.js';
import type { Field } from './layout.js';
import { writeVarInt, writeVarUint } from './variable-integers.js';
import type { Writer } from './writer.js';

/** Every object inherits `constructor` and the like. An optional field of such a name must still count as absent. */
const INHERITED: Record<string, unknown> = {};

export function writeRecord(writer: Writer, fields: readonly Field[], record: Record<string, unknown>): void {
  let next = 0;
  // Inside for-in, engines read `record[key]` by its position, several times faster than a look-up by name.
  for (const key in record) {
    if (next === fields.length) return;
    const field = fields[next];
    if (key === field.name) {
      writeField(writer, field, record[key]);
      next++;
    }
  }
  // The slower way, for properties that are in another order, absent, or getters of a class.
  for (; next < fields.length; next++) {
    const field = fields[next];
    const value = record[field.name];
    writeField(writer, field, typeof value === 'function' && value === INHERITED[field.name] ? undefined : value);
  }
}

export function writeExtensible(writer: Writer, fields: readonly Field[], record: Record<string, unknown>): void {
  const lengthAt = writer.claim(1);
  writeRecord(writer, fields, record);
  writer.varintAt(lengthAt, writer.length - lengthAt - 1);
}

export function writeString(writer: Writer, text: string): void {
  writer.varintAt(writer.claim(1), writer.text(text));
}

export function writeBytes(writer: Writer, bytes: Uint8Array): void {
  writer.varint(bytes.length);
  writer.raw(bytes);
}

function writeField(writer: Writer, field: Field, value: unknown): void {
  if (field.isScalar) writeScalar(writer, field, value);
  else writeComposite(writer, field, value);
}

function writeScalar(writer: Writer, { kind, path, minBytes }: Field, value: unknown): void {
  const at = writer.claim(minBytes);
  const view = writer.view;
  switch (kind) {
    case 'u8':
      return view.setUint8(at, checkInteger(value, path, 0, 0xff));
    case 'i8':
      return view.setInt8(at, checkInteger(value, path, -0x80, 0x7f));
    case 'u16':
      return view.setUint16(at, checkInteger(value, path, 0, 0xffff), true);
    case 'i16':
      return view.setInt16(at, checkInteger(value, path, -0x8000, 0x7fff), true);
    case 'u32':
      return view.setUint32(at, checkInteger(value, path, 0, 0xffffffff), true);
    case 'i32':
      return view.setInt32(at, checkInteger(value, path, -0x80000000, 0x7fffffff), true);
    case 'u64':
      return view.setBigUint64(at, checkBigInt(value, path, 0n, MAX_UINT64), true);
    case 'i64':
      return view.setBigInt64(at, checkBigInt(value, path, MIN_INT64, MAX_INT64), true);
    case 'f32':
      return view.setFloat32(at, checkFloat32(value, path), true);
    case 'f64':
      return view.setFloat64(at, checkFloat64(value, path), true);
    case 'bool':
      return view.setUint8(at, checkBoolean(value, path) ? 1 : 0);
  }
}

function writeComposite(writer: Writer, { kind, path, minBytes, children, mapping }: Field, value: unknown): void {
  switch (kind) {
    case 'fixedBytes': {
      const bytes = viewBytes(value, path);
      if (bytes.length !== minBytes) throw new RangeError(`${path} must be ${minBytes} bytes, got ${bytes.length}`);
      return writer.raw(bytes);
    }
    case 'string':
      return writeString(writer, checkString(value, path));
    case 'bytes':
      return writeBytes(writer, viewBytes(value, path));
    case 'list': {
      const list = checkArray(value, path);
      const count = list.length;
      writer.varint(count);
      for (let i = 0; i < count; i++) writeField(writer, children[0], list[i]);
      return;
    }
    case 'optional':
      writer.byte(value === undefined ? 0 : 1);
      if (value !== undefined) writeField(writer, children[0], value);
      return;
    case 'record':
      return writeRecord(writer, children, checkRecord(value, path));
    case 'extensible':
      return writeExtensible(writer, children, checkRecord(value, path));
    case 'mapped':
      return mapping!.write(writer, value);
    case 'varuint':
      return writeVarUint(writer, value, path);
    case 'varint':
      return writeVarInt(writer, value, path);
  }
}
