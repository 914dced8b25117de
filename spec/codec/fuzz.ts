// Feeds the codec's parsers damaged real data and well-formed data with extreme values. Needs no test framework.

import { isDeepStrictEqual } from 'node:util';
import {
  DecodeError,
  decodeParts,
  defineProtocol,
  encodeParts,
  frameBytes,
  FrameReader,
  type Protocol,
  type Schema,
} from '../../src/codec/index.js';
import { concat, findBodies, header } from './frames.js';
import { Generator } from './generate.js';

const INPUTS_PER_SCHEMA = 200;

/** Varints, tagged lengths and text at and beyond their limits. */
const EXTREMES = [
  [0xff, 0xff, 0xff, 0xff, 0x0f],
  [0xff, 0xff, 0xff, 0xff, 0x7f],
  [0x80, 0x80, 0x80, 0x80, 0x08],
  [0x80, 0x80, 0x80, 0x80, 0x80, 0x01],
  ...[0x0f, 0x10, 0x1f, 0x20, 0xff].map((last) => [...new Array<number>(7).fill(0xff), last]),
  [0x80, 0x00],
  [0x05, 0xff],
  ...[0xc7, 0xcf, 0xd7, 0xdf, 0xe7, 0xef, 0xf4].map((tag) => [tag, ...new Array<number>(8).fill(0xff)]),
  [0xe3, 0xff, 0xff, 0xff, 0x7f],
  [0xeb, 0x00, 0x00, 0x00, 0x80],
  [0xed, 0xa0, 0x80, 0xed, 0xb0, 0x80],
  [0xf4, 0x90, 0x80, 0x80],
  [0xc0, 0x80],
];

/** Throws on a fault, naming the seed and the input. */
export function fuzzCodec(seed: number, inputs: number): void {
  const generate = new Generator(seed);
  let done = 0;
  let input: Uint8Array = new Uint8Array(0);
  try {
    while (done < inputs) {
      const schema = generate.schema();
      const protocol = defineProtocol(schema);
      const packets = generate.list(6, () => roundTrip(generate.packet(schema), protocol.encode, protocol.decode));
      packets.push(...checkVersions(generate, schema, protocol));
      const canGrow = JSON.stringify(schema).includes('"extensible"');
      const parts = generate.list(4, () => {
        const values = generate.list(generate.below(8), () => generate.part());
        return roundTrip(values, encodeParts, decodeParts);
      });
      for (const last = Math.min(inputs, done + INPUTS_PER_SCHEMA); done < last; done++) {
        const target = done % 10;
        if (target < 6) checkPacket(protocol, (input = damage(generate, generate.pick(packets))), canGrow);
        else if (target < 9) checkParts((input = damage(generate, generate.pick(parts))));
        else checkStream(generate, protocol, (input = makeStream(generate, packets)));
      }
    }
  } catch (cause) {
    const hex = Buffer.from(input).toString('hex');
    throw new Error(`fuzzCodec(${seed}, ${done + 1}) failed: ${String(cause)}; last input: ${hex}`, { cause });
  }
}

function check(condition: boolean, fault: string): void {
  if (!condition) throw new Error(fault);
}

function roundTrip<T>(value: T, encode: (value: T) => Uint8Array, decode: (bytes: Uint8Array) => T): Uint8Array {
  const bytes = encode(value);
  check(isDeepStrictEqual(decode(bytes), value), 'a value changed on its way');
  return bytes;
}

/** Has a schema and a later one read each other's packets, and returns those of the later. */
function checkVersions(generate: Generator, schema: Schema, earlier: Protocol<Schema>): Uint8Array[] {
  const laterSchema = generate.extended(schema);
  const later = defineProtocol(laterSchema);
  return generate.list(3, () => {
    const old = generate.packet(schema);
    check(isDeepStrictEqual(later.decode(earlier.encode(old)), old), 'a later schema misread an earlier one');
    const packet = generate.packet(laterSchema);
    const bytes = later.encode(packet);
    // Encoding ignores the properties that a schema does not declare.
    const known = earlier.decode(earlier.encode(packet));
    check(isDeepStrictEqual(earlier.decode(bytes), known), 'an earlier schema misread a later one');
    return bytes;
  });
}

function damage(generate: Generator, original: Uint8Array): Uint8Array {
  let bytes: Uint8Array = original.slice();
  do {
    const at = generate.below(bytes.length + 1);
    const kind = generate.below(7);
    if (kind === 0) bytes = bytes.subarray(0, at);
    else if (kind === 1) bytes[at] = generate.below(256);
    else if (kind < 4) bytes[at] ^= 1 << generate.below(8);
    else {
      const inserted = kind === 4 ? generate.bytes(generate.below(4)) : generate.pick(EXTREMES);
      const removed = generate.pick([0, 1, inserted.length]);
      bytes = concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
    }
  } while (generate.random() < 0.3);
  return bytes;
}

function makeStream(generate: Generator, packets: Uint8Array[]): Uint8Array {
  const frame = () => frameBytes(generate.pick(packets));
  const pieces = [
    frame,
    frame,
    () => damage(generate, frame()),
    () => frameBytes(damage(generate, generate.pick(packets))),
    () => frameBytes(frame()),
    () => header(generate.pick([0, 1, generate.below(600), 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1])),
    () => generate.bytes(),
  ];
  return concat(generate.list(generate.below(8), () => generate.pick(pieces)()));
}

function attempt<T>(decode: (bytes: Uint8Array) => T, bytes: Uint8Array): T | undefined {
  try {
    return decode(bytes);
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

/** `canGrow`: an extensible record may be read without its last optional fields, and is written with their flags. */
function checkPacket(protocol: Protocol<Schema>, bytes: Uint8Array, canGrow: boolean): void {
  const packet = attempt(protocol.decode, bytes);
  if (packet === undefined) return;
  check(roundTrip(packet, protocol.encode, protocol.decode).length <= bytes.length || canGrow, 'a packet grew');
  check(isDeepStrictEqual(protocol.decodeBlocks(bytes), packet.blocks), 'decodeBlocks differs from decode');
}

function checkParts(bytes: Uint8Array): void {
  const parts = attempt(decodeParts, bytes);
  if (parts !== undefined) roundTrip(parts, encodeParts, decodeParts);
}

function checkStream(generate: Generator, protocol: Protocol<Schema>, stream: Uint8Array): void {
  const maxBodyBytes = generate.pick([0, 40, 1000, 2 ** 32 - 1]);
  const expected = findBodies(stream, maxBodyBytes);
  const chunks = generate.chunks(stream);

  const frames = new FrameReader({ maxBodyBytes });
  const bodies = chunks.flatMap((chunk) => frames.push(chunk));
  check(frames.stats.pendingBytes < 15 + maxBodyBytes, 'the reader holds more than one frame');
  check(isDeepStrictEqual([...bodies, ...frames.end()], expected), 'the reader found other frames than the model');
  const framedBytes = expected.reduce((sum, body) => sum + 15 + body.length, 0);
  check(frames.stats.skippedBytes === stream.length - framedBytes, 'skipped bytes are miscounted');

  const reader = protocol.reader({ maxBodyBytes });
  const found = chunks.flatMap((chunk) => reader.push(chunk)).length + reader.end().length;
  check(found + reader.stats.undecodablePackets === expected.length, 'a packet is neither returned nor counted');
}
