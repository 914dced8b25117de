// Random schemas and values, with a leaning to the edges of every range.

import { isExtensible } from '../../src/codec/extensible.js';
import { extensible, type FieldType, type Packet, type Part, type Schema } from '../../src/codec/index.js';
import { seededRandom } from '../../src/sim/random.js';

const INTEGERS: Record<string, [number, number]> = {
  u8: [0, 255],
  i8: [-128, 127],
  u16: [0, 65535],
  i16: [-32768, 32767],
  u32: [0, 2 ** 32 - 1],
  i32: [-(2 ** 31), 2 ** 31 - 1],
};
const ENUMS = ['enum[only]', 'enum[7,constructor,two words]', `enum[${Array.from({ length: 300 }, (_, i) => i)}]`];
const QUANTIZED = ['q8[-1,1]', 'q16[0.1,0.3]', 'q24[-1e300,1e-7]', 'q32[1000,1000.5]'];
const FIXED_TYPES = [
  ...Object.keys(INTEGERS),
  'u64',
  'i64',
  'f32',
  'f64',
  'bool',
  'bytes[1]',
  'bytes[5]',
  ...ENUMS,
  ...QUANTIZED,
];
const NAMES = ['id', 'x', 'name', 'constructor', 'length', 'größe', '7', 'two words'];
const FLOATS = [0, -0, NaN, Infinity, -Infinity, 1.5, 0.1, 2 ** -149, 5e-324, 2 ** 53, -(2 ** 53), 3.4e38];
const CHARACTERS = ['a', '\0', '\x7f', '\x80', '\u07ff', '\u0800', '\ufeff', '\ufffd', '\uffff', '😀', '\u{10ffff}'];
const LONE_SURROGATES = ['\ud800', '\udbff', '\udc00', '\udfff'];

export class Generator {
  readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  below(limit: number): number {
    return Math.floor(this.random() * limit);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  list<T>(length: number, make: () => T): T[] {
    return Array.from({ length }, make);
  }

  /** Mostly short, but also around the lengths at which an encoding changes. */
  length(): number {
    return this.random() < 0.9 ? this.below(8) : this.pick([21, 43, 64, 128, 256]) - 1 + this.below(3);
  }

  bytes(length = this.length()): Uint8Array {
    return new Uint8Array(length).map(() => this.below(256));
  }

  text(): string {
    const alphabet = this.pick([['a', 'b', ' '], CHARACTERS, [...CHARACTERS, ...LONE_SURROGATES]]);
    return this.list(this.length(), () => this.pick(alphabet)).join('');
  }

  float(): number {
    return this.random() < 0.5 ? this.pick(FLOATS) : (this.random() - 0.5) * 10 ** (this.below(60) - 30);
  }

  /** Next to a power of two, of either sign. */
  bigint(): bigint {
    return this.pick([1n, -1n]) * (1n << BigInt(this.below(65))) + BigInt(this.below(3) - 1);
  }

  part(): Part {
    return this.pick<() => Part>([
      () => this.pick([null, true, false]),
      () => Number(this.bigint()),
      () => this.float(),
      () => Math.fround(this.float()),
      () => BigInt.asIntN(64, this.bigint()),
      () => BigInt.asUintN(64, this.bigint()),
      () => this.text(),
      () => this.bytes(),
    ])();
  }

  schema(): Schema {
    const group = (fields: () => object) => Object.fromEntries(this.names().map((name) => [name, fields()]));
    return {
      blocks: group(() => Object.fromEntries(this.names().map((name) => [name, this.pick(FIXED_TYPES)]))),
      payloads: group(() => (this.random() < 0.3 ? extensible(this.recordType(0)) : this.recordType(0))),
    } as Schema;
  }

  /** The schema of a later release: it has up to two more optional fields in each extensible record. */
  extended<T>(declaration: T): T {
    if (isExtensible(declaration)) {
      const added = ['added?', 'added too?'].slice(this.below(3)).map((name) => [name, this.fieldType(2)]);
      return extensible({ ...this.extended(declaration[1] as object), ...Object.fromEntries(added) }) as T;
    }
    if (Array.isArray(declaration)) return [this.extended(declaration[0])] as T;
    if (typeof declaration === 'string') return declaration;
    return Object.fromEntries(
      Object.entries(declaration as object).map(([name, type]) => [name, this.extended(type)]),
    ) as T;
  }

  packet({ blocks = {}, payloads = {} }: Schema): Packet<Schema> {
    const typed = (group: Record<string, FieldType>) => {
      const type = this.pick(Object.keys(group));
      return { type, ...(this.value(group[type]) as object) };
    };
    const blockCount = this.random() < 0.01 ? 255 : this.below(5);
    const packet = { blocks: this.list(Object.keys(blocks).length > 0 ? blockCount : 0, () => typed(blocks)) };
    if (Object.keys(payloads).length > 0 && this.random() < 0.7) return { ...packet, payload: typed(payloads) };
    return this.pick([packet, { ...packet, payload: this.text() }, { ...packet, payload: this.bytes() }]);
  }

  /** Cuts bytes into pieces, some of them empty. */
  chunks(bytes: Uint8Array): Uint8Array[] {
    const longest = this.pick([3, 40, 5000]);
    const chunks = [];
    for (let at = 0; at < bytes.length;) chunks.push(bytes.subarray(at, (at += this.below(longest))));
    return chunks;
  }

  private names(): string[] {
    return [...new Set(this.list(this.below(6), () => this.pick(NAMES)))];
  }

  private recordType(depth: number): Record<string, FieldType> {
    return Object.fromEntries(this.names().map((name) => [name + this.pick(['', '', '?']), this.fieldType(depth + 1)]));
  }

  private fieldType(depth: number): FieldType {
    const choice = this.below(depth < 3 ? 7 : 4);
    if (choice < 4) return this.pick(choice < 3 ? FIXED_TYPES : ['string', 'bytes', 'varuint', 'varint']) as FieldType;
    if (choice === 6) return extensible(this.recordType(depth));
    return choice === 4 ? [this.fieldType(depth + 1)] : { ...this.recordType(depth), last: 'u8' };
  }

  /** A number that such a field holds exactly. */
  private quantized(type: string): number {
    const [bits, min, max] = type
      .split(/[q[,\]]/)
      .slice(1)
      .map(Number);
    const steps = 2 ** bits - 2;
    return this.pick([min, max, min + (max - min) * (this.below(steps) / steps)]);
  }

  private value(type: FieldType): unknown {
    if (isExtensible(type)) return this.value(type[1]);
    if (Array.isArray(type)) {
      return this.list(typeof type[0] === 'string' ? this.length() : this.below(4), () => this.value(type[0]));
    }
    if (typeof type === 'object') {
      const fields = Object.entries(type).filter(([name]) => !name.endsWith('?') || this.random() < 0.5);
      if (this.random() < 0.2) fields.reverse();
      return Object.fromEntries(fields.map(([name, field]) => [name.replace('?', ''), this.value(field)]));
    }
    if (type in INTEGERS) {
      const [min, max] = INTEGERS[type];
      return this.pick([min, max, min + this.below(max - min)]);
    }
    if (type === 'u64') return BigInt.asUintN(64, this.bigint());
    if (type === 'i64') return BigInt.asIntN(64, this.bigint());
    if (type === 'varuint') return Number(BigInt.asUintN(53, this.bigint()));
    if (type === 'varint') return Math.max(Number.MIN_SAFE_INTEGER, Number(BigInt.asIntN(54, this.bigint())));
    if (type.startsWith('enum')) return this.pick(type.slice('enum['.length, -1).split(','));
    if (type.startsWith('q')) return this.quantized(type);
    if (type === 'f32') return Math.fround(this.float());
    if (type === 'f64') return this.float();
    if (type === 'bool') return this.random() < 0.5;
    if (type === 'string') return this.text();
    return type === 'bytes' ? this.bytes() : this.bytes(Number(type.slice('bytes['.length, -1)));
  }
}
