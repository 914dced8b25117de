import { DecodeError, defineProtocol } from 'reliable-endpoint/codec';
import { Generator } from './generate.js';

const define = (schema): any => defineProtocol(schema);
const withField = (type) => define({ payloads: { p: { field: type } } });
const game = define({
  blocks: { entity: { id: 'u32', x: 'f32' }, zone: { id: 'u8' }, marker: {} },
  payloads: { bag: { 'owner?': 'string', items: [{ count: 'u16' }] } },
});

test('random packets of random schemas come back exactly', () => {
  for (let seed = 0; seed < 300; seed++) {
    const generate = new Generator(seed);
    const schema = generate.schema();
    const protocol = defineProtocol(schema);
    const packets = generate.list(4, () => generate.packet(schema));
    const decoded = packets.map((packet) => protocol.decode(protocol.encode(packet)));
    expect({ seed, packets: decoded }).toEqual({ seed, packets });
  }
});

test('a packet cut anywhere, or with a byte added, does not decode', () => {
  const outcomes = new Set();
  for (let seed = 0; seed < 60; seed++) {
    const generate = new Generator(seed);
    const schema = generate.schema();
    const protocol = defineProtocol(schema);
    const longer = Uint8Array.of(...protocol.encode(generate.packet(schema)), 0);
    for (let length = 0; length <= longer.length; length++) {
      if (length === longer.length - 1) continue;
      try {
        outcomes.add(protocol.decode(longer.subarray(0, length)));
      } catch (error) {
        outcomes.add(error.name);
      }
    }
  }
  expect([...outcomes]).toEqual(['DecodeError']);
});

test('what is absent stays absent', () => {
  expect(game.decode(game.encode({}))).toStrictEqual({ blocks: [] });
  const bytes = game.encode({ payload: { type: 'bag', owner: undefined, items: [] } });
  expect(game.decode(bytes).payload).toStrictEqual({ type: 'bag', items: [] });
});

test('fields may come in any order, among others, or from getters that themselves encode', () => {
  class Entity {
    type = 'entity';
    x = 2;
    get id() {
      return game.encode({ payload: 'abc' }).length;
    }
  }
  const plain = { type: 'entity', id: 5, x: 2 };
  const blocks = [{ x: 2, id: 5, type: 'entity' }, { type: 'entity', hp: 1, id: 5, mp: 1, x: 2, z: 1 }, new Entity()];
  expect(game.decode(game.encode({ blocks })).blocks).toEqual([plain, plain, plain]);
});

test.each([127, 128, 16_383, 16_384, 2 ** 21])('a string, bytes and a list of length %i come back', (length) => {
  const protocol = define({ payloads: { p: { text: 'string', bytes: 'bytes', list: ['bool'], last: 'u8' } } });
  const list = new Array(Math.min(length, 20_000)).fill(true);
  const sent = { type: 'p', text: 'a'.repeat(length), bytes: new Uint8Array(length).fill(1), list, last: 9 };
  const { payload } = protocol.decode(protocol.encode({ payload: sent }));
  expect([payload.text === sent.text, Buffer.compare(payload.bytes, sent.bytes), payload.last]).toEqual([true, 0, 9]);
  expect(payload.list).toEqual(list);
});

test('a schema may declare hundreds of types', () => {
  const group = Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`t${i}`, { n: 'u16' }]));
  const protocol = define({ blocks: group, payloads: group });
  const packets = Object.keys(group).map((type, n) => ({ blocks: [{ type, n }], payload: { type, n } }));
  expect(packets.map((packet) => protocol.decode(protocol.encode(packet)))).toEqual(packets);
});

test('decodeBlocks does not read the payload', () => {
  const blocks = [{ type: 'zone', id: 3 }];
  expect(game.decodeBlocks(game.encode({ blocks, payload: 'text' }).subarray(0, -1))).toEqual(blocks);
});

describe('a value that does not fit', () => {
  test.each<[any, any[], any[]]>([
    ['u8', [-1, 256, 1.5, NaN], ['1', 1n, null, undefined]],
    ['i8', [-129, 128], [true]],
    ['u16', [-1, 65536], []],
    ['i16', [-32769, 32768], []],
    ['u32', [-1, 2 ** 32], []],
    ['i32', [-(2 ** 31) - 1, 2 ** 31], []],
    ['u64', [-1n, 2n ** 64n], [1]],
    ['i64', [-(2n ** 63n) - 1n, 2n ** 63n], [1]],
    ['f32', [1e39, -1e39], ['1']],
    ['f64', [], [1n, undefined]],
    ['bool', [], [0, 'true']],
    ['bytes[2]', [new Uint8Array(1), new Uint8Array(3)], [[1, 2]]],
    ['string', [], [1, null]],
    ['bytes', [], ['text']],
    [['u8'], [[256]], ['ab', new Array(1)]],
    [{ 'inner?': 'u8' }, [{ inner: 256 }], [null, [], { inner: null }, { inner: () => 1 }]],
  ])('%j throws and names the field', (type, outOfRange, wrongType) => {
    for (const field of [...outOfRange, ...wrongType]) {
      const encode = () => withField(type).encode({ payload: { type: 'p', field } });
      expect(encode).toThrow(outOfRange.includes(field) ? RangeError : TypeError);
      expect(encode).toThrow(/^p\.field/);
    }
  });

  test.each<[any, string]>([
    [
      { payload: { type: 'bag', items: [{ count: -1 }] } },
      'bag.items[].count must be an integer from 0 to 65535, got -1',
    ],
    [{ blocks: [{ type: 'bag' }] }, 'blocks[0].type must be a declared type ("entity", "zone", "marker"), got "bag"'],
    [{ blocks: [{ id: 1 }] }, 'blocks[0].type must be'],
    [{ blocks: [null] }, 'each of blocks must be an object'],
    [{ blocks: {} }, 'blocks must be an array'],
    [{ blocks: new Array(256).fill({ type: 'marker' }) }, 'blocks must hold at most 255, got 256'],
    [{ payload: { type: 'constructor' } }, 'payload.type must be a declared type ("bag")'],
    [{ payload: { items: [] } }, 'payload must be a string, bytes or an object with a type'],
    [{ payload: null }, 'payload must be'],
    [{ type: 'bag', items: [] }, 'packet has no "type"'],
    [undefined, 'packet must be an object'],
  ])('bad packet %# is refused', (packet, message) => {
    expect(() => game.encode(packet)).toThrow(message);
    expect(() => game.frame(packet)).toThrow(message);
  });
});

test.each<[any, number[], string]>([
  [game, [3], 'payload has the unknown tag 3'],
  [game, [6], 'payload has the unknown tag 6'],
  [game, [11, 1, 0], 'a block has the unknown tag 11'],
  [game, [9, 0, 0], 'a run of no blocks'],
  [game, [9, 255, 9, 1, 0], 'more than 255 blocks'],
  [game, [4, 2, 0], 'bag.owner has a flag that is neither 0 nor 1'],
  [game, [4, 0, 2, 0, 0, 0], 'bag.items claims 2 elements'],
  [game, [4, 0, 255, 255, 255, 255, 15], 'bag.items claims 4294967295 elements'],
  [game, [2, 255, 255, 255, 255, 127], 'payload is cut short'],
  [game, [2, 128, 0], 'malformed varint'],
  [game, [2, 128, 128, 128, 128, 128, 1], 'malformed varint'],
  [withField('bool'), [4, 2], 'p.field has a flag'],
  [withField('bytes[4000000000]'), [4, 0], 'p.field is cut short'],
])('bad bytes %# throw a DecodeError', (protocol, bytes, message) => {
  expect(() => protocol.decode(Uint8Array.from(bytes))).toThrow(DecodeError);
  expect(() => protocol.decode(Uint8Array.from(bytes))).toThrow(message);
});

const endless: any = {};
endless.next = endless;

test.each<[any, string]>([
  [undefined, 'schema must be an object'],
  [{ block: {} }, 'schema has no "block"'],
  [{ blocks: [] }, 'blocks must be an object'],
  [{ payloads: { p: 'string' } }, 'payloads.p must be an object'],
  [{ blocks: { b: { f: 'string' } } }, 'b.f must have a fixed size'],
  [{ blocks: { b: { 'f?': 'u8' } } }, 'b.f must have a fixed size'],
  [{ blocks: { b: { type: 'u8' } } }, 'b.type cannot be declared'],
  [{ payloads: { p: { '__proto__?': 'u8' } } }, 'p.__proto__ cannot be declared'],
  [{ payloads: { p: { f: 'u8', 'f?': 'u8' } } }, 'p.f is declared twice'],
  [{ payloads: { p: { f: 'u24' } } }, 'p.f must be one of u8, i8'],
  [{ payloads: { p: { f: 'bytes[0]' } } }, 'the length of p.f'],
  [{ payloads: { p: { f: ['u8', 'u8'] } } }, 'p.f must name one type'],
  [{ payloads: { p: { f: [{ inner: {} }] } } }, 'p.f cannot be a list of records that hold nothing'],
  [{ payloads: { p: endless } }, 'nested more than 32 deep'],
])('bad schema %# is refused', (schema, message) => {
  expect(() => defineProtocol(schema)).toThrow(message);
});

test('the fingerprint changes with any name, type or order, and with nothing else', () => {
  const fields = { a: 'u8', b: 'u8' };
  const schemas = [
    {},
    { blocks: { t: fields } },
    { payloads: { t: fields } },
    { payloads: { u: fields } },
    { payloads: { t: fields, u: fields } },
    { payloads: { u: fields, t: fields } },
    { payloads: { t: { b: 'u8', a: 'u8' } } },
    ...['i8', ['u8'], { c: 'u8' }, 'bytes[1]', 'bytes[2]'].map((b) => ({ payloads: { t: { a: 'u8', b } } })),
    { payloads: { t: { a: 'u8', 'b?': 'u8' } } },
  ];
  expect(new Set(schemas.map((schema) => define(schema).fingerprint)).size).toBe(schemas.length);
  expect(define({ payloads: { t: fields }, blocks: {} }).fingerprint).toBe(define(schemas[2]).fingerprint);
});
