// The codec's strings travel as WTF-8: UTF-8 in which half a surrogate pair keeps its three bytes, where
// `TextEncoder` would put U+FFFD. So every JavaScript string comes back exactly.

export const MAX_BYTES_PER_CODE_UNIT = 3;

/** Below this length a loop beats the fixed cost of a call into the platform's encoder or decoder. */
const NATIVE_FROM_LENGTH = 64;
const LONE_SURROGATE = /\p{Surrogate}/u;
/** By the number of continuation bytes: the least code point that needs so many. */
const LEAST_CODE_POINT = [0, 0x80, 0x800, 0x10000];
/** Well within the number of arguments that any engine takes in one call. */
const CODE_POINTS_PER_CALL = 4096;

const encoder = new TextEncoder();
/** Made at first use, as React Native may have no `TextDecoder`. */
let decoder: InstanceType<typeof TextDecoder> | undefined;

/** Returns where the text ends. `bytes` must have room for `MAX_BYTES_PER_CODE_UNIT` times its length. */
export function writeText(text: string, bytes: Uint8Array, at: number): number {
  const length = text.length;
  if (length >= NATIVE_FROM_LENGTH && !LONE_SURROGATE.test(text)) {
    return at + encoder.encodeInto(text, bytes.subarray(at, at + length * MAX_BYTES_PER_CODE_UNIT)).written;
  }
  for (let i = 0; i < length; i++) {
    const unit = text.charCodeAt(i);
    if (unit < 0x80) {
      bytes[at++] = unit;
      continue;
    }
    const point = text.codePointAt(i)!;
    if (point < 0x800) {
      bytes[at++] = 0xc0 | (point >> 6);
    } else {
      if (point < 0x10000) {
        bytes[at++] = 0xe0 | (point >> 12);
      } else {
        bytes[at++] = 0xf0 | (point >> 18);
        bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
        i++;
      }
      bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
    }
    bytes[at++] = 0x80 | (point & 0x3f);
  }
  return at;
}

/** Returns `undefined` for malformed bytes. */
export function readText(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (end - start < NATIVE_FROM_LENGTH) return readAscii(bytes, start, end) ?? readCodePoints(bytes, start, end);
  try {
    decoder ??= new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
    return decoder.decode(bytes.subarray(start, end));
  } catch {
    // The text may still be good: this also catches a lone surrogate, shared memory, and a missing `TextDecoder`.
    return readCodePoints(bytes, start, end);
  }
}

/** One reusable argument list for each short length: a single call then makes the string, with no garbage. */
const argumentLists: number[][] = [];

function readAscii(bytes: Uint8Array, start: number, end: number): string | undefined {
  const length = end - start;
  const units = (argumentLists[length] ??= Array.from({ length }, () => 0));
  for (let i = 0; i < length; i++) {
    const byte = bytes[start + i];
    if (byte >= 0x80) return undefined;
    units[i] = byte;
  }
  return String.fromCharCode(...units);
}

function readCodePoints(bytes: Uint8Array, at: number, end: number): string | undefined {
  const points: number[] = [];
  let text = '';
  let previous = 0;
  while (at < end) {
    let point = bytes[at++];
    if (point >= 0x80) {
      const continuations = point >= 0xf0 ? 3 : point >= 0xe0 ? 2 : 1;
      if (point < 0xc0 || point >= 0xf8 || at + continuations > end) return undefined;
      point &= 0x3f >> continuations;
      for (let i = 0; i < continuations; i++) {
        if ((bytes[at] & 0xc0) !== 0x80) return undefined;
        point = (point << 6) | (bytes[at++] & 0x3f);
      }
      const splitsPair = (previous & ~0x3ff) === 0xd800 && (point & ~0x3ff) === 0xdc00;
      if (point < LEAST_CODE_POINT[continuations] || point > 0x10ffff || splitsPair) return undefined;
    }
    previous = point;
    if (points.push(point) === CODE_POINTS_PER_CALL) text += String.fromCodePoint(...points.splice(0));
  }
  return text + String.fromCodePoint(...points);
}
