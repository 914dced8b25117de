import { type Bytes, viewBytes } from '../bytes/view.js';
import { fingerprintOf } from './fingerprint.js';
import { finishFrame, startFrame } from './frame.js';
import { PacketFormat } from './packet-format.js';
import { PacketReader, type PacketReaderOptions } from './packet-reader.js';
import type { Block, Packet, PacketInput, Schema } from './types.js';
import { Writer } from './writer.js';

/** The packets of one schema, as `defineProtocol` returns them. Its functions need no `this`. */
export interface Protocol<S extends Schema> {
  /** Changes with any name, type or order in the schema. Fit for a connection's `version`. */
  readonly fingerprint: string;
  /** The compact form, for messages. A value that does not fit throws a `TypeError` or `RangeError` naming its field. */
  encode(packet: PacketInput<S>): Uint8Array<ArrayBuffer>;
  /** Reads what `encode` wrote, or throws a `DecodeError`. The result shares no memory with the input. */
  decode(bytes: Bytes): Packet<S>;
  /** Like `decode`, but leaves the payload unread and unchecked: for routing or dropping a message cheaply. */
  decodeBlocks(bytes: Bytes): Block<S>[];
  /** Like `encode`, behind a 15-byte header by which a reader finds and checks the packet in a byte stream. */
  frame(packet: PacketInput<S>): Uint8Array<ArrayBuffer>;
  /** A new reader, for one stream of what `frame` wrote. */
  reader(options?: PacketReaderOptions<S>): PacketReader<S>;
}

/**
 * Declares packets of up to 255 fixed-size blocks and one payload. TypeScript infers their types from the schema.
 *
 * @example
 * const protocol = defineProtocol({
 *   blocks: { entity: { id: 'u32', x: 'f32', y: 'f32' } },
 *   payloads: { chat: { text: 'string', 'to?': ['string'] } },
 * });
 * const { blocks, payload } = protocol.decode(protocol.encode({ payload: { type: 'chat', text: 'hi' } }));
 */
export function defineProtocol<const S extends Schema>(schema: S): Protocol<S> {
  const format = new PacketFormat(schema);
  return {
    fingerprint: fingerprintOf(schema),
    encode(packet) {
      const writer = Writer.take();
      format.write(writer, packet);
      return writer.finish();
    },
    decode: (bytes) => format.read(viewBytes(bytes, 'bytes'))!,
    decodeBlocks: (bytes) => format.readBlocks(viewBytes(bytes, 'bytes')),
    frame(packet) {
      const writer = startFrame();
      format.write(writer, packet);
      return finishFrame(writer);
    },
    reader: (options = {}) => new PacketReader(format, options),
  };
}
