import { dataViewOf } from './format.js';

/** A message beside its base. At a given `shift`, the message's byte `at` faces the base's byte `at + shift`. */
export class Comparison {
  readonly baseWords: DataView;
  readonly messageWords: DataView;

  constructor(
    readonly base: Uint8Array,
    readonly message: Uint8Array,
  ) {
    this.baseWords = dataViewOf(base);
    this.messageWords = dataViewOf(message);
  }

  /** Where the message runs out of base to face, or ends. */
  endAt(shift: number): number {
    return Math.min(this.message.length, this.base.length - shift);
  }

  isSame(at: number, shift: number): boolean {
    return at + shift >= 0 && at < this.endAt(shift) && this.message[at] === this.base[at + shift];
  }

  /** The first byte from `at` on that differs, or `endAt(shift)`. Byte `at` must face the base or its end. */
  nextChange(at: number, shift: number): number {
    const { base, message, baseWords, messageWords } = this;
    const end = this.endAt(shift);
    for (; at + 8 <= end; at += 8) {
      const low = messageWords.getInt32(at, true) ^ baseWords.getInt32(at + shift, true);
      const high = messageWords.getInt32(at + 4, true) ^ baseWords.getInt32(at + shift + 4, true);
      if ((low | high) !== 0) return at + (low !== 0 ? firstNonzeroByte(low) : 4 + firstNonzeroByte(high));
    }
    while (at < end && message[at] === base[at + shift]) at++;
    return at;
  }

  /** How many of the `length` bytes from `start` differ, or face nothing. It may stop counting at `enough`. */
  countChanges(start: number, length: number, shift: number, enough = length): number {
    const { base, message, baseWords, messageWords } = this;
    const end = Math.min(start + length, this.endAt(shift));
    let at = Math.max(start, -shift);
    let count = length - Math.max(0, end - at);
    for (; at + 4 <= end; at += 4) {
      if (count >= enough) return count;
      count += countNonzeroBytes(messageWords.getInt32(at, true) ^ baseWords.getInt32(at + shift, true));
    }
    for (; at < end; at++) if (message[at] !== base[at + shift]) count++;
    return count;
  }
}

function firstNonzeroByte(word: number): number {
  return (31 - Math.clz32(word & -word)) >> 3;
}

function countNonzeroBytes(word: number): number {
  const topBits = (((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) & 0x80808080;
  return Math.imul(topBits >>> 7, 0x01010101) >>> 24;
}
