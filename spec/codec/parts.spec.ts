import { runInNewContext } from 'node:vm';
import { DecodeError, decodeParts, encodeParts, float32 } from 'reliable-endpoint/codec';
import { Generator } from './generate.js';

const fromHex = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');

test('random parts come back exactly', () => {
  for (let seed = 0; seed < 100; seed++) {
    const generate = new Generator(seed);
    const parts = generate.list(seed, () => generate.part());
    expect({ seed, parts: decodeParts(encodeParts(parts)) }).toStrictEqual({ seed, parts });
  }
});

test.each<[any, number]>([
  [null, 1],
  [true, 1],
  [127, 1],
  [128, 2],
  [-1, 2],
  [-256, 2],
  [-257, 3],
  [65535, 3],
  [65536, 4],
  [2 ** 32 - 1, 5],
  [-(2 ** 31), 5],
  [2 ** 40, 5],
  [2 ** 32 + 1, 6],
  [Number.MAX_SAFE_INTEGER, 8],
  [Number.MIN_SAFE_INTEGER, 8],
  [2 ** 53 + 2, 9],
  [1.5, 5],
  [float32(0.1), 5],
  [0.1, 9],
  [-0, 5],
  [NaN, 5],
  [-Infinity, 5],
  [0n, 2],
  [2n ** 40n, 7],
  [2n ** 64n - 1n, 9],
  [-(2n ** 63n), 9],
  ['', 1],
  ['a'.repeat(63), 64],
  ['a'.repeat(64), 66],
  ['a'.repeat(255), 257],
  ['a'.repeat(256), 259],
  [new Uint8Array(0), 2],
  [new Uint8Array(255), 257],
])('edge value %# takes its shortest form', (part, size) => {
  const bytes = encodeParts([part]);
  expect(bytes.length).toBe(size);
  expect(decodeParts(bytes)).toStrictEqual([part]);
});

describe('text', () => {
  test.each(['\ufeffmark', 'cut \ud83d', '\ude00\ud83d', 'é€😀\0'])('%j comes back exactly at any length', (text) => {
    const texts = [1, 20, 100_000].map((count) => text.repeat(count));
    expect(decodeParts(encodeParts(texts))).toEqual(texts);
  });

  test('well-formed text is plain UTF-8, for every code point', () => {
    const wrong = [];
    for (let first = 0; first < 0x110000; first += 8) {
      if (first >= 0xd800 && first < 0xe000) continue;
      const text = String.fromCodePoint(...[0, 1, 2, 3, 4, 5, 6, 7].map((i) => first + i));
      const bytes = encodeParts([text]);
      if (Buffer.from(text).compare(bytes, 1) !== 0 || decodeParts(bytes)[0] !== text) wrong.push(first);
    }
    expect(wrong).toEqual([]);
  });

  test.each([
    '80',
    'bf bf',
    'c1 bf',
    'e0 9f bf',
    'f0 8f bf bf',
    'f4 90 80 80',
    'f8 90 80 80',
    'c3 28',
    'c3 c3',
    'e2 82',
    'ed a0 80 ed b0 80',
  ])('%s is refused, in a short string and in a long one', (hex) => {
    for (const padding of [0, 100]) {
      const text = [...new Array(padding).fill(0x61), ...fromHex(hex)];
      // The empty string behind it, 0x80, would pass for a continuation byte.
      expect(() => decodeParts(Uint8Array.of(0xe0, text.length, ...text, 0x80))).toThrow('is not valid text');
    }
  });
});

test('bytes go in as any view from any realm, and come out as a copy', () => {
  const memory = Uint8Array.of(9, 1, 2, 9);
  const inputs = [new DataView(memory.buffer, 1, 2), Buffer.of(1, 2), runInNewContext('Uint8Array.of(1, 2).buffer')];
  const long = new Uint8Array(100).fill(7);
  const encoded = Buffer.concat([memory, encodeParts([...inputs, long])]).subarray(4);
  const parts = decodeParts(encoded);
  encoded.fill(0);
  expect(parts).toStrictEqual([...inputs.map(() => Uint8Array.of(1, 2)), long]);
});

test('a result has a buffer of its own, which later calls leave alone', () => {
  const first = encodeParts(['a'.repeat(100)]);
  encodeParts(['b'.repeat(100)]);
  expect(decodeParts(first.buffer)).toEqual(['a'.repeat(100)]);
});

test.each<[() => unknown, any, string]>([
  [() => encodeParts([1, undefined]), TypeError, 'parts[1] must be null, a boolean'],
  [() => encodeParts([[1]] as any), TypeError, 'got an array'],
  [() => encodeParts([2n ** 64n]), RangeError, 'parts[0] must be a bigint from'],
  [() => encodeParts([-(2n ** 63n) - 1n]), RangeError, 'parts[0]'],
  [() => encodeParts('text' as any), TypeError, 'parts must be an array'],
  [() => decodeParts('text' as any), TypeError, 'bytes must be an ArrayBuffer'],
  [() => float32(1e39), RangeError, 'must fit a 32-bit float'],
  [() => float32('1' as any), TypeError, 'must be a number'],
])('bad argument %# is refused and leaves nothing behind', (call, type, message) => {
  expect(call).toThrow(type);
  expect(call).toThrow(message);
  expect(encodeParts([])).toHaveLength(0);
});

test.each([
  ['f5', 'unknown tag 245'],
  ['c1 00', 'cut short'],
  ['f4 00 00 00 00 00 00 00', 'cut short'],
  ['82 61', 'cut short'],
  ['ed ff ff ff ff ff ff', 'cut short'],
  ['c6 00 00 00 00 00 00 20', 'beyond 53 bits'],
  ['df 00 00 00 00 00 00 00 80', 'beyond 64 bits'],
])('%s does not decode: %s', (hex, message) => {
  expect(() => decodeParts(fromHex(hex))).toThrow(DecodeError);
  expect(() => decodeParts(fromHex(hex))).toThrow(message);
});
