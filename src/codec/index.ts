export { DecodeError } from './decode-error.js';
export { extensible } from './extensible.js';
export { frameBytes } from './frame.js';
export { FrameReader, type FrameReaderOptions, type FrameReaderStats } from './frame-reader.js';
export type { PacketReader, PacketReaderOptions, PacketReaderStats } from './packet-reader.js';
export { decodeParts, encodeParts, float32, type Part } from './parts.js';
export { payloadOf } from './payload-of.js';
export { defineProtocol, type Protocol } from './protocol.js';
export type { Block, FieldType, Packet, PacketInput, Payload, PayloadInput, Schema } from './types.js';
