import type { Bytes } from '../bytes/view.js';

/** What each scalar field type holds. */
interface Scalars {
  u8: number;
  i8: number;
  u16: number;
  i16: number;
  u32: number;
  i32: number;
  u64: bigint;
  i64: bigint;
  f32: number;
  f64: number;
  bool: boolean;
}

/** A number from a range, rounded to fit that many bits, such as `'q16[-100,100]'`. */
type Quantized = `q${8 | 16 | 24 | 32}[${string},${string}]`;
type VariableInteger = 'varuint' | 'varint';

/** A field type of fixed size, as blocks require: a scalar, exactly N bytes, one of some names, or a rounded number. */
type BlockFieldType = keyof Scalars | `bytes[${number}]` | `enum[${string}]` | Quantized;

/** A field type in a payload: also `'varuint'`, `'varint'`, `'string'`, `'bytes'`, a list as `[type]`, or a record. */
export type FieldType =
  BlockFieldType | VariableInteger | 'string' | 'bytes' | readonly [FieldType] | RecordType | Extensible<RecordType>;

/** Field types by name. A name that ends in `?` declares an optional field. */
export interface RecordType {
  readonly [name: string]: FieldType;
}

/** What `extensible` returns. */
type Extensible<R> = readonly ['extensible', R];
type RecordOf<T> = T extends Extensible<infer R> ? R : T;

/** What `defineProtocol` takes: the fields of each type of block and of payload. */
export interface Schema {
  readonly blocks?: { readonly [type: string]: { readonly [name: string]: BlockFieldType } };
  readonly payloads?: { readonly [type: string]: RecordType | Extensible<RecordType> };
}

/** Encoding takes more than decoding gives: read-only lists, and bytes in any form. */
type Direction = 'encode' | 'decode';
type BytesFor<D extends Direction> = D extends 'encode' ? Bytes : Uint8Array;
type ListFor<T, D extends Direction> = D extends 'encode' ? readonly T[] : T[];

/** Makes editors and error messages show one plain object type. */
type Flat<T> = { [K in keyof T]: T[K] } & {};

type Trimmed<T> = T extends ` ${infer Rest}` | `${infer Rest} ` ? Trimmed<Rest> : T;
type Names<List, Found = never> = List extends `${infer Name},${infer Rest}`
  ? Names<Rest, Found | Trimmed<Name>>
  : Found | Trimmed<List>;

type Value<T, D extends Direction> = BlockFieldType extends T
  ? unknown // A declaration made at run time.
  : T extends keyof Scalars
    ? Scalars[T]
    : T extends 'string'
      ? string
      : T extends Quantized | VariableInteger
        ? number
        : T extends `enum[${infer List}]`
          ? Names<List>
          : T extends string
            ? BytesFor<D>
            : T extends readonly [infer Element]
              ? ListFor<Value<Element, D>, D>
              : Flat<Fields<RecordOf<T>, D>>;

type Fields<R, D extends Direction> = {
  -readonly [K in keyof R as K extends `${string}?` ? never : K]: Value<R[K], D>;
} & {
  -readonly [K in keyof R as K extends `${infer Name}?` ? Name : never]?: Value<R[K], D> | undefined;
};

type Union<Types, D extends Direction> = {
  [K in keyof Types]: Flat<{ type: `${K & (string | number)}` } & Fields<RecordOf<Types[K]>, D>>;
}[keyof Types];

type Declared<S, Group extends keyof Schema, D extends Direction> = Group extends keyof S
  ? Union<NonNullable<S[Group]>, D>
  : never;

/** Any decoded block of a schema; `type` tells which. */
export type Block<S extends Schema> = Declared<S, 'blocks', 'decode'>;

/** The names of a schema's payloads. */
type PayloadName<S extends Schema> = `${keyof NonNullable<S['payloads']> & (string | number)}`;

/** All of `Types` that may have one of these names. Unlike `Extract`, it keeps those declared at run time. */
type Named<Types, Name> = Types extends { type: infer Own } ? (Own & Name extends never ? never : Types) : never;

/**
 * A decoded payload of a schema: the one called `Name`, or any.
 *
 * @example
 * function showChat({ from, text }: Payload<typeof schema, 'chat'>): void {}
 */
export type Payload<S extends Schema, Name extends PayloadName<S> = PayloadName<S>> = Named<
  Declared<S, 'payloads', 'decode'>,
  Name
>;

/** A payload to encode. Every decoded `Payload` is one. */
export type PayloadInput<S extends Schema, Name extends PayloadName<S> = PayloadName<S>> = Named<
  Declared<S, 'payloads', 'encode'>,
  Name
>;

/**
 * A decoded packet.
 *
 * @example
 * const schema = { blocks: { zone: { id: 'u8' } } } as const;
 * function handle(packet: Packet<typeof schema>): void {}
 */
export interface Packet<S extends Schema> {
  blocks: Block<S>[];
  payload?: Declared<S, 'payloads', 'decode'> | string | Uint8Array;
}

/** A packet to encode. Every decoded `Packet` is one. */
export interface PacketInput<S extends Schema> {
  readonly blocks?: readonly Declared<S, 'blocks', 'encode'>[] | undefined;
  readonly payload?: Declared<S, 'payloads', 'encode'> | string | Bytes | undefined;
}
