// Checks a schema and turns it into the tables that writing and reading follow.

import { checkInteger, checkKeys, describe } from '../bytes/arguments.js';
import { checkRecord } from './checks.js';
import { Enumeration } from './enumeration.js';
import { isExtensible } from './extensible.js';
import { Quantizer } from './quantizer.js';
import type { Schema } from './types.js';

const SCALAR_BYTES = { u8: 1, i8: 1, u16: 2, i16: 2, u32: 4, i32: 4, u64: 8, i64: 8, f32: 4, f64: 8, bool: 1 };
type Scalar = keyof typeof SCALAR_BYTES;
const SCALARS = Object.keys(SCALAR_BYTES) as Scalar[];

/** The types with a plain name whose size depends on the value. */
const VARYING = ['varuint', 'varint', 'string', 'bytes'] as const;

type Kind = Scalar | (typeof VARYING)[number] | 'fixedBytes' | 'mapped' | 'list' | 'optional' | 'record' | 'extensible';

/** Fields of every kind have the same properties, as engines run a loop over objects of one shape faster. */
export interface Field {
  readonly kind: Kind;
  readonly isScalar: boolean;
  /** The property that holds the value; for a block or payload, its `type`. */
  readonly name: string;
  /** Names the field in errors, such as `inventory.items[].count`. */
  readonly path: string;
  /** The fewest bytes that a value takes; exact for the kinds of fixed size. */
  readonly minBytes: number;
  /** A record's fields, or the one thing inside a list or an optional field. */
  readonly children: readonly Field[];
  /** For the kind `'mapped'`: what turns its values into small integers, and back. */
  readonly mapping: Enumeration | Quantizer | undefined;
}

/** Deeper than any real schema. A schema that contains itself gets a clear error here, and no stack overflow. */
const MAX_DEPTH = 32;
const MAX_FIXED_BYTES = 2 ** 32 - 1;

/** The types of block and of payload, each a record, in the order of their declaration. */
export function compileSchema(schema: Schema): { blocks: Field[]; payloads: Field[] } {
  checkKeys(checkRecord(schema, 'schema'), 'schema', ['blocks', 'payloads']);
  const blocks = compileGroup(schema.blocks, 'blocks');
  const extensible = blocks.find((block) => block.kind === 'extensible');
  if (extensible) throw new TypeError(`${extensible.path} cannot be extensible, as it is a block; make it a payload`);
  const varying = blocks
    .flatMap((block) => block.children)
    .find((field) => !field.isScalar && field.kind !== 'fixedBytes' && field.kind !== 'mapped');
  if (varying) throw new TypeError(`${varying.path} must have a fixed size, as it is in a block; move it to a payload`);
  return { blocks, payloads: compileGroup(schema.payloads, 'payloads') };
}

function compileGroup(group: unknown = {}, groupName: string): Field[] {
  return Object.entries(checkRecord(group, groupName)).map(([name, fields]) => {
    const record = isExtensible(fields)
      ? compileExtensible(fields[1], name, name, 0)
      : compileRecord(checkRecord(fields, `${groupName}.${name}`), name, name, 0);
    if (record.children.some((field) => field.name === 'type')) {
      throw new TypeError(`${name}.type cannot be declared: "type" tells ${groupName} apart`);
    }
    return record;
  });
}

function compileRecord(fields: object, name: string, path: string, depth: number): Field {
  const children: Field[] = [];
  let minBytes = 0;
  for (const [key, type] of Object.entries(fields)) {
    const optional = key.endsWith('?');
    const childName = optional ? key.slice(0, -1) : key;
    const childPath = `${path}.${childName}`;
    if (childName === '__proto__') throw new TypeError(`${childPath} cannot be declared: it is no plain property`);
    if (optional && Object.hasOwn(fields, childName)) throw new TypeError(`${childPath} is declared twice`);
    const child = compileField(type, childName, childPath, depth + 1);
    children.push(optional ? makeField('optional', childName, childPath, 1, [child]) : child);
    minBytes += optional ? 1 : child.minBytes;
  }
  return makeField('record', name, path, minBytes, children);
}

function compileExtensible(fields: unknown, name: string, path: string, depth: number): Field {
  const { children } = compileRecord(checkRecord(fields, path), name, path, depth);
  // Only its length is certain to be there, as an earlier schema may have had fewer fields.
  return makeField('extensible', name, path, 1, children);
}

function compileField(type: unknown, name: string, path: string, depth: number): Field {
  if (depth > MAX_DEPTH) throw new RangeError(`${path} is nested more than ${MAX_DEPTH} deep`);
  const scalar = SCALARS.find((kind) => kind === type);
  if (scalar) return makeField(scalar, name, path, SCALAR_BYTES[scalar]);
  const varying = VARYING.find((kind) => kind === type);
  if (varying) return makeField(varying, name, path, 1);
  const mapping = typeof type === 'string' && compileMapping(type, path);
  if (mapping) return makeField('mapped', name, path, mapping.byteCount, [], mapping);

  const fixedBytes = typeof type === 'string' && /^bytes\[(\d+)\]$/.exec(type);
  if (fixedBytes) {
    const length = checkInteger(Number(fixedBytes[1]), `the length of ${path}`, 1, MAX_FIXED_BYTES);
    return makeField('fixedBytes', name, path, length);
  }
  if (isExtensible(type)) return compileExtensible(type[1], name, path, depth);
  if (Array.isArray(type)) {
    if (type.length !== 1) throw new TypeError(`${path} must name one type for its elements, got ${type.length}`);
    const element = compileField(type[0], '', `${path}[]`, depth + 1);
    // Otherwise a few bytes of input could ask for billions of elements.
    if (element.minBytes === 0) throw new TypeError(`${path} cannot be a list of records that hold nothing`);
    return makeField('list', name, path, 1, [element]);
  }
  if (typeof type === 'object' && type !== null) return compileRecord(type, name, path, depth);
  const choices = [...SCALARS, 'bytes[N]', 'enum[a,b]', 'q8[min,max] (or q16, q24, q32)', ...VARYING].join(', ');
  throw new TypeError(`${path} must be one of ${choices}, a list or a record, got ${describe(type)}`);
}

function compileMapping(type: string, path: string): Field['mapping'] {
  const match = /^(?:enum|q(8|16|24|32))\[(.*)\]$/s.exec(type);
  if (!match) return undefined;
  const [, bits, list] = match;
  return bits ? new Quantizer(Number(bits), list, path) : new Enumeration(list, path);
}

function makeField(
  kind: Kind,
  name: string,
  path: string,
  minBytes: number,
  children: readonly Field[] = [],
  mapping?: Field['mapping'],
): Field {
  return { kind, isScalar: kind in SCALAR_BYTES, name, path, minBytes, children, mapping };
}
