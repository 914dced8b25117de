// Release 0.1.0 wrote the bytes in fixtures-v1.json. Every later release must read them: never regenerate that file.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeParts, defineProtocol, encodeParts, frameBytes, FrameReader } from 'reliable-endpoint/codec';

const parts = [
  ...[null, false, true, 0, 127, 128, 65_535, -1, -65_537, 2 ** 32 - 1, 2 ** 53 - 1, 1 - 2 ** 53],
  ...[2 ** 40, -0, NaN, -Infinity, 1.5, 0.1, 0n, -1n, 2n ** 64n - 1n, -(2n ** 63n)],
  ...['', '\ufeffé€😀\ud800', 'a'.repeat(64), new Uint8Array(0), Uint8Array.of(1, 2, 3)],
];

const protocol = defineProtocol({
  blocks: {
    unsigned: { a: 'u8', b: 'u16', c: 'u32', d: 'u64' },
    signed: { a: 'i8', b: 'i16', c: 'i32', d: 'i64' },
    other: { a: 'f32', b: 'f64', c: 'bool', d: 'bytes[2]' },
  },
  payloads: { ping: {}, bag: { owner: { name: 'string' }, items: [{ 'icon?': 'bytes', grid: [['u8']] }] } },
});

const packets: any[] = [
  { blocks: [] },
  { blocks: [], payload: 'é'.repeat(64) },
  { blocks: [], payload: Uint8Array.of(1, 2) },
  {
    blocks: [
      { type: 'unsigned', a: 0xf1, b: 0xf102, c: 0xf1020304, d: 0xf102030405060708n },
      { type: 'signed', a: -2, b: -3, c: -4, d: -5n },
      { type: 'other', a: 1.5, b: 0.1, c: true, d: Uint8Array.of(1, 2) },
      { type: 'other', a: -0, b: Infinity, c: false, d: Uint8Array.of(3, 4) },
    ],
    payload: { type: 'ping' },
  },
  {
    blocks: [],
    payload: { type: 'bag', owner: { name: 'a' }, items: [{ grid: [] }, { icon: Uint8Array.of(7), grid: [[1], []] }] },
  },
];

const fixtures = JSON.parse(readFileSync(join(__dirname, 'fixtures-v1.json'), 'utf8'));
const fromHex = (hex) => Buffer.from(hex, 'hex');
const toHex = (bytes) => Buffer.from(bytes).toString('hex');

test('the bytes of version 1 are read', () => {
  expect(decodeParts(fromHex(fixtures.parts))).toStrictEqual(parts);
  expect(fixtures.packets.map(fromHex).map(protocol.decode)).toStrictEqual(packets);
  expect(protocol.reader().push(fromHex(fixtures.frames.join('')))).toStrictEqual(packets);
  expect(new FrameReader().push(fromHex(fixtures.plainFrame))).toStrictEqual([Uint8Array.of(1, 2, 3)]);
});

test('the same bytes and fingerprint are written', () => {
  expect({
    parts: toHex(encodeParts(parts)),
    packets: packets.map(protocol.encode).map(toHex),
    frames: packets.map(protocol.frame).map(toHex),
    plainFrame: toHex(frameBytes(Uint8Array.of(1, 2, 3))),
    fingerprint: protocol.fingerprint,
  }).toEqual(fixtures);
});
