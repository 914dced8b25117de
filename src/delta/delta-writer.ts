import { copyBytes } from '../bytes/copy.js';
import { writeUint32 } from '../bytes/integers.js';
import { varintBytes } from '../wire/format.js';
import type { Comparison } from './comparison.js';
import { checksumOf, END_OF_PATCHES, PATCH_BYTES } from './format.js';

/** Writes the steps of one delta. What passes the end of `output` is counted and not written. */
export class DeltaWriter {
  /** Whether a copy from the base is open, and takes patches. */
  isCopying = false;
  /** How far the message is written; in a copy, up to its last patch. */
  doneBytes = 0;
  length = 0;
  readonly #comparison: Comparison;
  readonly #output: Uint8Array;
  #shift = 0;
  #copyStart = 0;
  /** Where the open copy's length is to be filled in. */
  #copyLengthAt = 0;

  constructor(comparison: Comparison, output: Uint8Array) {
    const { message } = comparison;
    this.#comparison = comparison;
    this.#output = output;
    this.#varint(message.length);
    writeUint32(output, this.length, checksumOf(message, message.length));
    this.length += 4;
  }

  /** Writes the bytes before `at` as new, and begins a copy there. */
  openCopy(at: number, shift: number): void {
    const change = shift - this.#shift;
    this.#newBytesUpTo(at);
    this.#varint((change << 1) ^ (change >> 31));
    this.#shift = shift;
    this.#copyStart = at;
    this.#copyLengthAt = this.length;
    this.length += this.#copyLengthBytes();
    this.isCopying = true;
  }

  /** Patches byte `first`, which differs, and those just behind it. */
  patch(first: number): void {
    const { base, message } = this.#comparison;
    const output = this.#output;
    const shift = this.#shift;
    const end = Math.min(first + PATCH_BYTES, this.#comparison.endAt(shift));
    this.#varint(first + 1 - this.doneBytes);
    const maskAt = this.length;
    let length = maskAt + 1;
    let mask = 0;
    output[length++] = message[first];
    for (let at = first + 1; at < end; at++) {
      // With no branch, as which bytes differ cannot be predicted.
      const byte = message[at];
      const differs = ((byte ^ base[at + shift]) + 0xff) >> 8;
      mask |= differs << (at - first - 1);
      output[length] = byte;
      length += differs;
    }
    output[maskAt] = mask;
    this.length = length;
    this.doneBytes = first + 33 - Math.clz32(mask);
  }

  /** Ends the open copy, if there is one, before `at`. */
  closeCopy(at: number): void {
    if (!this.isCopying) return;
    this.#varint(END_OF_PATCHES);
    const last = this.#copyLengthAt + this.#copyLengthBytes() - 1;
    for (let place = this.#copyLengthAt, rest = at - this.#copyStart; place <= last; place++, rest >>>= 7) {
      this.#output[place] = (rest & 0x7f) | (place < last ? 0x80 : 0);
    }
    this.doneBytes = at;
    this.isCopying = false;
  }

  finish(): void {
    const { length } = this.#comparison.message;
    this.closeCopy(length);
    if (this.doneBytes < length) this.#newBytesUpTo(length);
  }

  /** Enough for the longest that the open copy can become. */
  #copyLengthBytes(): number {
    return varintBytes(this.#comparison.message.length - this.#copyStart);
  }

  #newBytesUpTo(at: number): void {
    const count = at - this.doneBytes;
    this.#varint(count);
    if (this.length + count <= this.#output.length) {
      copyBytes(this.#output, this.length, this.#comparison.message, this.doneBytes, count);
    }
    this.length += count;
    this.doneBytes = at;
  }

  #varint(value: number): void {
    for (; value >= 0x80; value >>>= 7) this.#output[this.length++] = value | 0x80;
    this.#output[this.length++] = value;
  }
}
