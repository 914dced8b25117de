import { copyOf } from '../bytes/copy.js';
import { MAX_BYTES_PER_CODE_UNIT, writeText } from '../bytes/text.js';

const INITIAL_BYTES = 2048;
/** A writer that grew beyond this is dropped after use, so one huge packet does not hold memory for good. */
const MOST_KEPT_BYTES = 256 * 1024;

let spare: Writer | undefined;

/** Growing scratch space in which an encoding is put together. */
export class Writer {
  bytes = new Uint8Array(INITIAL_BYTES);
  view = new DataView(this.bytes.buffer);
  length = 0;

  /** The spare writer, or a new one while that is in use: a getter on a value may itself encode. */
  static take(): Writer {
    const writer = spare ?? new Writer();
    spare = undefined;
    return writer;
  }

  /** Returns a copy of what was written, and gives the writer up. */
  finish(): Uint8Array<ArrayBuffer> {
    const result = copyOf(this.bytes, 0, this.length);
    this.length = 0;
    spare = this.bytes.length <= MOST_KEPT_BYTES ? this : undefined;
    return result;
  }

  /** Appends `count` bytes for the caller to fill, and returns where they start. May replace `bytes` and `view`. */
  claim(count: number): number {
    const at = this.length;
    this.length = at + count;
    if (this.length > this.bytes.length) this.#grow();
    return at;
  }

  /** Opens a gap of `count` bytes at `at`, for a length that proved longer than the room left for it. */
  insert(at: number, count: number): void {
    const end = this.claim(count);
    this.bytes.copyWithin(at + count, at, end);
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  /** An integer of up to four bytes. */
  unsigned(value: number, byteCount: number): void {
    const at = this.claim(byteCount);
    for (let i = 0; i < byteCount; i++) this.bytes[at + i] = value >>> (8 * i);
  }

  varint(value: number): void {
    this.varintAt(this.claim(1), value);
  }

  /** Fills the one byte claimed at `at`, and moves what follows if the value needs more. */
  varintAt(at: number, value: number): void {
    if (value >= 0x80) this.insert(at + 1, Math.floor((31 - Math.clz32(value)) / 7));
    for (; value >= 0x80; value >>>= 7) this.bytes[at++] = value | 0x80;
    this.bytes[at] = value;
  }

  raw(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.bytes.set(bytes, at);
  }

  /** Returns the number of bytes that the text took. */
  text(text: string): number {
    const at = this.claim(text.length * MAX_BYTES_PER_CODE_UNIT);
    this.length = writeText(text, this.bytes, at);
    return this.length - at;
  }

  #grow(): void {
    const bytes = new Uint8Array(Math.max(this.length, 2 * this.bytes.length));
    bytes.set(this.bytes);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
