import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DecodeError, defineProtocol, payloadOf } from 'reliable-endpoint/codec';

const toHex = (bytes) => Buffer.from(bytes).toString('hex');
const numbered = (count) => `enum[${Array.from({ length: count }, (_, i) => `n${i}`)}]`;

/** A protocol of one field, whose bytes are written in hexadecimal, without the payload's tag. */
function field(type) {
  const { encode, decode } = defineProtocol({ payloads: { p: { v: type } } });
  const write = (v) => toHex(encode({ payload: { type: 'p', v } })).slice(2);
  const read = (hex): any => payloadOf(decode(Buffer.from(`04${hex}`, 'hex'))).v;
  return { write, read, pass: (v) => read(write(v)) };
}

// Worked out from docs/codec-format.md, apart from the code. Every later release must read them: only add to that file.
const fixtures = JSON.parse(readFileSync(join(__dirname, 'fixtures-game-fields.json'), 'utf8'));
test.each<[string, unknown, string]>(fixtures)('%s holds %p as %s', (type, value, hex) => {
  expect(field(type).write(value)).toBe(hex);
  expect(field(type).read(hex)).toBe(value);
});

test.each([
  ['enum[a,b]', '02', 'p.v has no name at position 2'],
  ['q8[0,1]', 'ff', 'p.v is beyond its range'],
  ['q32[0,1]', 'ffffffff', 'p.v is beyond its range'],
  ['q24[0,1]', 'ffff', 'p.v is cut short'],
  ['varuint', '80', 'p.v is cut short'],
  ['varuint', '8000', 'p.v has a malformed varint'],
  ['varint', '808080808080808001', 'p.v has a malformed varint'],
  ['varuint', '8080808080808010', 'p.v is beyond 53 bits'],
  ['varint', '8080808080808020', 'p.v is beyond 53 bits'],
  ['varint', 'ffffffffffffff1f', 'p.v is beyond 53 bits'],
])('%s refuses the bytes %s', (type, hex, message) => {
  expect(() => field(type).read(hex)).toThrow(DecodeError);
  expect(() => field(type).read(hex)).toThrow(message);
});

test.each([
  ['enum[a,b]', 'c', new RangeError('p.v must be one of "a", "b", got "c"')],
  ['enum[0,1]', 1, new TypeError('p.v must be one of "0", "1", got 1')],
  ['q8[-1,1]', 1.001, new RangeError('p.v must be a number from -1 to 1, got 1.001')],
  ['q8[-1,1]', NaN, new RangeError('p.v must be a number from -1 to 1, got NaN')],
  ['q8[-1,1]', '0', new TypeError('p.v must be a number from -1 to 1, got "0"')],
  ['varuint', -1, new RangeError('p.v must be an integer of at least 0, got -1')],
  ['varuint', 2 ** 53, new RangeError(`p.v must be an integer from 0 to ${2 ** 53 - 1}, got ${2 ** 53}`)],
  ['varint', 0.5, new RangeError(`p.v must be an integer of at least ${1 - 2 ** 53}, got 0.5`)],
  ['varint', 1n, new TypeError(`p.v must be an integer of at least ${1 - 2 ** 53}, got 1n`)],
])('%s refuses the value %p', (type, value, error) => {
  expect(() => field(type).write(value)).toThrow(error);
  expect(() => field(type).write(value)).toThrow(error.constructor);
});

test.each([
  ['enum[]', 'p.v has an empty name'],
  ['enum[a,,b]', 'p.v has an empty name'],
  ['enum[a, a]', 'p.v has "a" twice'],
  ['q12[0,1]', 'p.v must be one of'],
  ...['1,1', '2,1', '1', '0,1,2', ',1', 'a,b', '0,Infinity', '-1e308,1e308'].map((range) => [
    `q8[${range}]`,
    'p.v must have a range of two finite numbers',
  ]),
  ['q32[1e9,1000000001]', 'p.v has steps too fine'],
  ['q8[0,1e-320]', 'p.v has steps too fine'],
])('%s cannot be declared', (type, message) => {
  expect(() => field(type)).toThrow(message);
});

test('an enum takes a second byte from its 257th name, and has 65,536 at most', () => {
  expect(field(numbered(256)).write('n255')).toBe('ff');
  expect(field(numbered(257)).write('n255')).toBe('ff00');
  expect(field(numbered(65_536)).pass('n65535')).toBe('n65535');
  expect(() => field(numbered(65_537))).toThrow('the number of names of p.v must be');
});

test('enums and quantised numbers fit a block, and variable-length integers do not', () => {
  const { encode, decode } = defineProtocol({ blocks: { b: { pose: 'enum[a,b]', x: 'q16[0,2]' } } });
  const packet = { blocks: [{ type: 'b', pose: 'b', x: 1 } as const] };
  expect(decode(encode(packet))).toEqual(packet);
  expect(() => defineProtocol({ blocks: { b: { id: 'varint' as any } } })).toThrow('b.id must have a fixed size');
});

test.each([
  [8, -0.3, 0.3],
  [16, 0.1, 0.7],
  [24, -1e9, 3],
  [32, 65_535, 65_536],
])('q%i[%d,%d] is off by half a step at most, and a second trip changes nothing', (bits, min, max) => {
  const { pass } = field(`q${bits}[${min},${max}]`);
  const halfStep = (max - min) / (2 ** bits - 2) / 2;
  for (let i = 0; i < 499; i++) {
    const value = min + ((max - min) * i) / 499;
    expect(Math.abs(pass(value) - value)).toBeLessThan(1.05 * halfStep);
    expect(pass(pass(value))).toBe(pass(value));
  }
  expect([pass(min), pass(max)]).toEqual([min, max]);
});

test('a negative zero is sent as zero', () => {
  expect(['varuint', 'varint', 'q8[0,1]'].map((type) => field(type).write(-0))).toEqual(['00', '00', '00']);
});

test('payloadOf gives only a declared payload', () => {
  const { encode, decode } = defineProtocol({ payloads: { ping: {} } });
  const payloads: any[] = [{ type: 'ping' }, undefined, 'type', Uint8Array.of(1)];
  const found = payloads.map((payload) => payloadOf(decode(encode({ payload }))));
  expect(found).toEqual([{ type: 'ping' }, undefined, undefined, undefined]);
  expect(() => payloadOf(encode({}) as any)).toThrow('packet must be what decode returns');
  expect(() => payloadOf(undefined)).toThrow('packet must be an object, got undefined');
});
