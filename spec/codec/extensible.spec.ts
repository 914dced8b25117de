// fixtures-extensible.json holds bytes that every later release must read and write: never regenerate it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DecodeError, decodeParts, defineProtocol, extensible } from 'reliable-endpoint/codec';

const firstSchema = {
  payloads: {
    chat: extensible({ text: 'string' }),
    world: { units: [extensible({ id: 'u8' })], sky: extensible({}), last: 'u8' },
  },
} as const;
const first = defineProtocol(firstSchema);
const second = defineProtocol({
  blocks: { zone: { id: 'u8' } },
  payloads: {
    chat: extensible({ text: 'string', 'to?': 'string', 'mood?': 'enum[calm,cross]' }),
    world: {
      units: [extensible({ id: 'u8', 'health?': 'u16' })],
      sky: extensible({ 'sun?': extensible({ isUp: 'bool' }) }),
      last: 'u8',
    },
    wave: {},
  },
});

const FIRST_PAYLOADS = [
  { type: 'chat', text: 'hi' },
  { type: 'world', units: [{ id: 7 }, { id: 8 }], sky: {}, last: 9 },
];
const SECOND_PAYLOADS = [
  { type: 'chat', text: 'hi', to: 'a' },
  { type: 'world', units: [{ id: 7, health: 300 }, { id: 8 }], sky: { sun: { isUp: true } }, last: 9 },
];

const fixtures = JSON.parse(readFileSync(join(__dirname, 'fixtures-extensible.json'), 'utf8'));
const fromHex = (hex) => Uint8Array.from(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
const payloadsIn = ({ packets }, protocol) => packets.map((hex) => protocol.decode(fromHex(hex)).payload);

function errorOf(decode, bytes) {
  try {
    decode(typeof bytes === 'string' ? fromHex(bytes) : bytes);
  } catch (error) {
    if (error instanceof DecodeError) return error;
  }
  throw new Error('there was no DecodeError');
}

describe('an extensible record', () => {
  test.each([
    ['first', first, FIRST_PAYLOADS],
    ['second', second, SECOND_PAYLOADS],
  ])('of the %s schema keeps its stored bytes and fingerprint', (name, protocol: any, payloads) => {
    expect(payloads.map((payload) => protocol.encode({ payload }))).toEqual(fixtures[name].packets.map(fromHex));
    expect(payloadsIn(fixtures[name], protocol)).toStrictEqual(payloads);
    expect(protocol.fingerprint).toBe(fixtures[name].fingerprint);
  });

  test('is read without the fields that the reader lacks', () => {
    expect(payloadsIn(fixtures.second, first)).toStrictEqual(FIRST_PAYLOADS);
  });

  test('is read without the fields that the writer lacked', () => {
    expect(payloadsIn(fixtures.first, second)).toStrictEqual(FIRST_PAYLOADS);
  });

  test.each([
    [126, 1],
    [127, 2],
    [20_000, 3],
  ])('with a text of %i bytes costs %i more than a plain one', (length, cost) => {
    const plain = defineProtocol({ payloads: { chat: { text: 'string' } } });
    const packet = { blocks: [], payload: { type: 'chat' as const, text: 'a'.repeat(length) } };
    expect(first.encode(packet).length - plain.encode(packet).length).toBe(cost);
    expect(second.reader().push(first.frame(packet))).toStrictEqual([packet]);
  });

  test('has another fingerprint than a plain one, and is the same after JSON', () => {
    const fingerprintOf = (chat) => defineProtocol({ payloads: { chat } }).fingerprint;
    expect(fingerprintOf(extensible({ text: 'string' }))).not.toBe(fingerprintOf({ text: 'string' }));
    expect(payloadsIn(fixtures.first, defineProtocol(JSON.parse(JSON.stringify(firstSchema))))).toEqual(FIRST_PAYLOADS);
  });

  test.each([
    ['is longer than the input', '04 04 02 68 69', 'chat is cut short'],
    ['lacks a required field', '06 01 00 00 09', 'world.units[].id is cut short'],
    ['ends inside a field', '06 01 03 07 01 2c 00 09', 'world.units[].health is cut short'],
    ['is longer than the one around it', '06 00 02 01 01 01 09', 'world.sky.sun is cut short'],
    ['has bytes behind it', '04 01 00 00', 'followed by other bytes'],
  ])('that %s is malformed', (_, hex, message) => {
    expect(errorOf(second.decode, hex)).toMatchObject({ code: 'malformed', message: expect.stringContaining(message) });
  });

  test.each<[any, string]>([
    [{ blocks: { unit: extensible({ id: 'u8' }) } }, 'unit cannot be extensible, as it is a block'],
    [{ blocks: { unit: { at: extensible({ x: 'u8' }) } } }, 'unit.at must have a fixed size'],
    [{ payloads: { unit: extensible({ type: 'u8' }) } }, 'unit.type cannot be declared'],
    [{ payloads: { unit: extensible({ id: 'u9' } as any) } }, 'unit.id must be one of'],
  ])('is refused in the schema %j', (schema, message) => {
    expect(() => defineProtocol(schema)).toThrow(message);
  });

  test.each([[undefined], [null], ['u8'], [['u8']], [extensible({})]])('cannot be made of %j', (record: any) => {
    expect(() => extensible(record)).toThrow(/^the record of extensible must be an object, got /);
  });

  test('cannot contain itself, and its value must be an object', () => {
    const fields: any = {};
    fields.next = extensible(fields);
    expect(() => defineProtocol({ payloads: { chain: fields } })).toThrow('nested more than 32 deep');
    const payload: any = { type: 'world', units: [7], sky: {}, last: 0 };
    expect(() => first.encode({ payload })).toThrow('world.units[] must be an object, got 7');
  });
});

describe("a DecodeError's code", () => {
  test("is 'unknown' for a payload, a block or an enum's name that the schema lacks", () => {
    const zoned = second.encode({ blocks: [{ type: 'zone', id: 1 }] });
    expect(errorOf(first.decode, second.encode({ payload: { type: 'wave' } })).code).toBe('unknown');
    expect(errorOf(first.decode, zoned).code).toBe('unknown');
    expect(errorOf(first.decodeBlocks, zoned).code).toBe('unknown');
    expect(errorOf(second.decode, '04 04 00 00 01 02').code).toBe('unknown');
  });

  test("is 'malformed' for all else, a reserved tag included", () => {
    const errors = ['', '03', '00 00', '01 01 ff'].map((hex) => errorOf(first.decode, hex));
    errors.push(errorOf(decodeParts, 'f5'), new DecodeError('made by hand'));
    expect(errors.map(({ code }) => code)).toEqual(new Array(6).fill('malformed'));
  });
});
