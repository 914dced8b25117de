import { copyOf } from '../bytes/copy.js';
import { readInt32, readUint16 } from '../bytes/integers.js';
import { readText } from '../bytes/text.js';
import { DecodeError } from './decode-error.js';

const LONGEST_VARINT_BYTES = 5;

/** Floats and bigints are copied here to be read. Making a `DataView` of the input costs more than a small packet. */
const scratch = new DataView(new ArrayBuffer(8));

/** Reads little-endian values, never beyond the input. Each method takes the name of what it reads, for errors. */
export class Cursor {
  at = 0;
  /** Where reading must stop: the end of the input, or of the extensible record that is being read. */
  end: number;

  constructor(readonly bytes: Uint8Array) {
    this.end = bytes.length;
  }

  get remaining(): number {
    return this.end - this.at;
  }

  fail(name: string, problem: string, code: DecodeError['code'] = 'malformed'): never {
    throw Object.assign(new DecodeError(`${name} ${problem}, at byte ${this.at} of ${this.bytes.length}`), { code });
  }

  /** Steps over `count` bytes and returns where they start. */
  take(count: number, name: string): number {
    const at = this.at;
    if (count > this.end - at) this.fail(name, 'is cut short');
    this.at = at + count;
    return at;
  }

  byte(name: string): number {
    return this.bytes[this.take(1, name)];
  }

  flag(name: string): boolean {
    const byte = this.byte(name);
    if (byte > 1) this.fail(name, 'has a flag that is neither 0 nor 1');
    return byte === 1;
  }

  uint16(name: string): number {
    return readUint16(this.bytes, this.take(2, name));
  }

  int32(name: string): number {
    return readInt32(this.bytes, this.take(4, name));
  }

  /** An integer of `byteCount` bytes. Beyond 53 bits it is rounded. */
  unsigned(byteCount: number, name: string): number {
    const start = this.take(byteCount, name);
    let value = 0;
    for (let at = start + byteCount - 1; at >= start; at--) value = value * 256 + this.bytes[at];
    return value;
  }

  float32(name: string): number {
    scratch.setInt32(0, this.int32(name), true);
    return scratch.getFloat32(0, true);
  }

  /** The next eight bytes, at the start of a view that is valid until the next read. */
  eightBytes(name: string): DataView {
    scratch.setInt32(0, this.int32(name), true);
    scratch.setInt32(4, this.int32(name), true);
    return scratch;
  }

  varint(name: string): number {
    const first = this.byte(name);
    if (first < 0x80) return first;
    let value = first & 0x7f;
    for (let i = 1, scale = 0x80; i < LONGEST_VARINT_BYTES; i++, scale *= 0x80) {
      const byte = this.byte(name);
      if (byte === 0) break;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    return this.fail(name, 'has a malformed varint');
  }

  raw(count: number, name: string): Uint8Array<ArrayBuffer> {
    return copyOf(this.bytes, this.take(count, name), this.at);
  }

  text(byteCount: number, name: string): string {
    return readText(this.bytes, this.take(byteCount, name), this.at) ?? this.fail(name, 'is not valid text');
  }
}
