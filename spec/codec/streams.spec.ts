import { DecodeError, defineProtocol, frameBytes, FrameReader } from 'reliable-endpoint/codec';
import * as checksums from '../../src/bytes/crc32c.js';
import { RangeChecksums } from '../../src/codec/range-checksums.js';
import { concat, header } from './frames.js';
import { Generator } from './generate.js';

const protocol = defineProtocol({ blocks: { zone: { id: 'u8' } } });
const inZone = (id) => protocol.frame({ blocks: [{ type: 'zone', id }], payload: `zone ${id}` });
const payloads = (packets) => packets.map((packet) => packet.payload);
const readAll = (reader, chunks) => [...chunks.flatMap((chunk) => reader.push(chunk)), ...reader.end()];

/** The sizes of the buffers that `act` copies into, one for each copy. */
function copyTargets(act) {
  const spies = [jest.spyOn(Uint8Array.prototype, 'set'), jest.spyOn(Uint8Array.prototype, 'copyWithin')];
  act();
  const sizes = spies.flatMap((spy) => spy.mock.contexts.map((target: any) => target.length));
  spies.forEach((spy) => spy.mockRestore());
  return sizes;
}
/** One more byte shows which buffer the reader keeps. */
const heldBytes = (reader) => copyTargets(() => reader.push(Uint8Array.of(0))).at(-1);

afterEach(() => jest.restoreAllMocks());

test('streams of random packets survive a cut at every position', () => {
  for (let seed = 0; seed < 12; seed++) {
    const generate = new Generator(seed);
    const schema = generate.schema();
    const random = defineProtocol(schema);
    const frames = generate.list(3, () => random.frame(generate.packet(schema)));
    const stream = concat(frames);
    const wrongCuts = [];
    for (let cut = 0; cut <= stream.length; cut++) {
      const reader = random.reader();
      const packets = [...reader.push(stream.subarray(0, cut)), ...reader.push(stream.subarray(cut))];
      if (Buffer.compare(concat(packets.map(random.frame)), stream) !== 0) wrongCuts.push(cut);
    }
    expect({ seed, wrongCuts }).toEqual({ seed, wrongCuts: [] });
  }
});

test('a packet is returned with its last byte, although the caller reuses its chunk', () => {
  const reader = protocol.reader();
  const chunk = new Uint8Array(1);
  const results = Array.from(inZone(1), (byte) => reader.push(chunk.fill(byte)));
  expect(payloads(results.pop())).toEqual(['zone 1']);
  expect(results.flat()).toEqual([]);
});

test('a flipped bit, a lost byte or a lost tail costs that frame alone', () => {
  const victim = inZone(2);
  for (let at = 0; at < victim.length; at++) {
    const flipped = victim.map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte));
    for (const damaged of [flipped, victim.filter((_, i) => i !== at), victim.subarray(0, at)]) {
      const reader = protocol.reader();
      expect(payloads(reader.push(concat([inZone(1), damaged, inZone(3)])))).toEqual(['zone 1', 'zone 3']);
      expect(reader.stats.skippedBytes).toBe(damaged.length);
    }
  }
});

test('end gives up an unfinished frame, returns those behind it, and leaves the reader usable', () => {
  const reader = protocol.reader();
  expect(reader.push(concat([header(1000), inZone(1), header(900), inZone(2), [0xf9, 0xc1]]))).toEqual([]);
  expect(payloads(reader.end())).toEqual(['zone 1', 'zone 2']);
  expect(reader.stats).toMatchObject({ pendingBytes: 0, skippedBytes: 32, damagedFrames: 2 });
  expect(payloads(reader.push(inZone(3)))).toEqual(['zone 3']);
});

test('end does not complete a frame with what an earlier one left in memory', () => {
  const reader = new FrameReader();
  const frame = frameBytes(new Uint8Array(20));
  expect(readAll(reader, [frame, frame.subarray(0, -1)])).toHaveLength(1);
});

test('whatever is passed over is counted by reason', () => {
  const reader = protocol.reader({ maxBodyBytes: 11, filter: ([zone]) => zone.id !== 2 });
  const laterVersion = header(0, 0, [0xf9, 0xc1, 2]);
  const stream = [inZone(1), laterVersion, inZone(2), inZone(10), frameBytes(Uint8Array.of(99)), header(1), [7, 0xf9]];
  expect(payloads(reader.push(concat(stream)))).toEqual(['zone 1']);
  expect(reader.stats).toEqual({
    pendingBytes: 1,
    skippedBytes: 15 + 27 + 16,
    damagedFrames: 1,
    oversizedFrames: 1,
    filteredPackets: 1,
    undecodablePackets: 1,
  });
});

describe('a filter', () => {
  test('runs before the payload is decoded', () => {
    const reader = protocol.reader({ filter: ([zone]) => zone.id === 1 });
    reader.push(frameBytes(Uint8Array.of(5, 1, 2, 1, 200)));
    expect(reader.stats).toMatchObject({ filteredPackets: 1, undecodablePackets: 0 });
    reader.push(frameBytes(Uint8Array.of(5, 1, 1, 1, 200)));
    expect(reader.stats).toMatchObject({ filteredPackets: 1, undecodablePackets: 1 });
  });

  test.each([new Error('bug'), new DecodeError('its own')])('that throws %s costs that packet alone', (error) => {
    const filter = ([zone]) => {
      if (zone.id === 2) throw error;
      return true;
    };
    const reader = protocol.reader({ filter });
    expect(() => reader.push(concat([inZone(1), inZone(2), frameBytes(Uint8Array.of(99)), inZone(3)]))).toThrow(error);
    expect(payloads(reader.push(inZone(4)))).toEqual(['zone 1', 'zone 3', 'zone 4']);
  });
});

describe('bounds', () => {
  test('false headers that each claim the same bytes cause linear work', () => {
    const stream = concat([...new Array(10_000).fill(header(50_000)), frameBytes(Uint8Array.of(1))]);
    const crc32c = jest.spyOn(checksums, 'crc32c');
    const reader = new FrameReader();
    expect(readAll(reader, new Generator(1).chunks(stream))).toEqual([Uint8Array.of(1)]);
    const checkedBytes = crc32c.mock.calls.reduce((sum, [, start, end]) => sum + end - start, 0);
    expect(checkedBytes).toBeGreaterThan(stream.length);
    expect(checkedBytes).toBeLessThan(25 * stream.length);
  });

  test('small pieces behind a long unfinished frame cause linear copying', () => {
    const reader = new FrameReader();
    const pieces = new Array(10_000).fill(header(20_000));
    const moves = copyTargets(() => pieces.forEach((piece) => reader.push(piece))).length - pieces.length;
    expect(moves).toBeGreaterThan(0);
    expect(moves).toBeLessThan(30);
  });

  test('memory follows neither the length that a header claims nor the size of a chunk', () => {
    const reader = new FrameReader();
    reader.push(header(16_000_000));
    expect(heldBytes(reader)).toBeLessThan(100);

    const limited = new FrameReader({ maxBodyBytes: 1000 });
    const chunk = concat([header(2 ** 32 - 1), new Uint8Array(1_000_000)]);
    expect(Math.max(...copyTargets(() => limited.push(chunk)))).toBeLessThan(40_000);
    expect(limited.stats).toMatchObject({ pendingBytes: 0, oversizedFrames: 1 });
  });

  test('a large frame arrives whole, and its memory is given back', () => {
    const body = new Generator(1).bytes(500_000);
    const reader = new FrameReader();
    const [found] = reader.push(concat([header(100), frameBytes(body)]));
    expect(Buffer.compare(found, body)).toBe(0);
    expect(heldBytes(reader)).toBeLessThan(100);
  });
});

test('the checksum of a range equals that computed directly', () => {
  const generate = new Generator(1);
  const bytes = generate.bytes(70_000);
  const ranges = new RangeChecksums(bytes);
  for (let i = 0; i < 200; i++) {
    const start = generate.below(1000);
    const end = start + generate.below(2 ** (i % 17));
    expect(ranges.of(start, end)).toBe(checksums.crc32c(bytes, start, end));
  }
});

test.each<[() => unknown, string]>([
  [() => new FrameReader({ maxBodyBytes: -1 }), 'maxBodyBytes must be an integer from 0'],
  [() => new FrameReader({ maxBytes: 1 } as any), 'options has no "maxBytes"'],
  [() => protocol.reader({ filter: true } as any), 'filter must be a function'],
  [() => protocol.reader({ filters: [] } as any), 'options has no "filters"'],
  [() => protocol.reader().push('text' as any), 'chunk must be an ArrayBuffer'],
  [() => frameBytes('text' as any), 'bytes must be an ArrayBuffer'],
])('bad argument %# is refused', (call, message) => {
  expect(call).toThrow(message);
});
