import { NO_BYTES } from '../bytes/copy.js';
import { readUint16, readUint32 } from '../bytes/integers.js';

/** Reads little-endian integers. Reading too far is harmless, and leaves `at` beyond `end` for one check later. */
export class Cursor {
  bytes: Uint8Array = NO_BYTES;
  at = 0;
  end = 0;

  open(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
  }

  /** Lets go of the bytes, which may be the caller's. */
  close(): void {
    this.bytes = NO_BYTES;
  }

  u8(): number {
    const at = this.at++;
    return at < this.end ? this.bytes[at] : 0;
  }

  u16(): number {
    this.at += 2;
    return this.at <= this.end ? readUint16(this.bytes, this.at - 2) : 0;
  }

  u24(): number {
    const { bytes, at } = this;
    this.at = at + 3;
    return at + 3 <= this.end ? readUint16(bytes, at) | (bytes[at + 2] << 16) : 0;
  }

  u32(): number {
    this.at += 4;
    return this.at <= this.end ? readUint32(this.bytes, this.at - 4) : 0;
  }

  /** LEB128, below 2^31. */
  varint(): number {
    const { bytes, end } = this;
    let value = 0;
    for (let { at } = this, shift = 0; at < end; shift += 7) {
      const byte = bytes[at++];
      if (shift === 28 && byte > 7) break;
      value |= (byte & 0x7f) << shift;
      if (byte >= 0x80) continue;
      this.at = at;
      return value;
    }
    this.at = end + 1;
    return 0;
  }
}
