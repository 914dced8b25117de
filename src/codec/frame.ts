import { checkInteger } from '../bytes/arguments.js';
import { crc32c } from '../bytes/crc32c.js';
import { type Bytes, viewBytes } from '../bytes/view.js';
import { Writer } from './writer.js';

/** Two bytes that UTF-8 never holds, so that text around frames cannot resemble one, then the format's version. */
export const SIGNATURE = [0xf9, 0xc1, 1] as const;
export const LENGTH_AT = 3;
export const BODY_CHECKSUM_AT = 7;
export const HEADER_CHECKSUM_AT = 11;
export const HEADER_BYTES = 15;
export const MAX_BODY_BYTES = 2 ** 32 - 1;

/** A writer with room for a header, ready for the body. */
export function startFrame(): Writer {
  const writer = Writer.take();
  writer.claim(HEADER_BYTES);
  return writer;
}

export function finishFrame(writer: Writer): Uint8Array<ArrayBuffer> {
  const { bytes, view, length } = writer;
  bytes.set(SIGNATURE);
  view.setUint32(LENGTH_AT, checkInteger(length - HEADER_BYTES, "a frame's length", 0, MAX_BODY_BYTES), true);
  view.setUint32(BODY_CHECKSUM_AT, crc32c(bytes, HEADER_BYTES, length), true);
  view.setUint32(HEADER_CHECKSUM_AT, crc32c(bytes, 0, HEADER_CHECKSUM_AT), true);
  return writer.finish();
}

/**
 * Puts a 15-byte header before plain bytes, so that a `FrameReader` can find them again in a stream.
 *
 * @example
 * endpoint.transmit = (datagram) => serialPort.write(frameBytes(datagram));
 */
export function frameBytes(bytes: Bytes): Uint8Array<ArrayBuffer> {
  const body = viewBytes(bytes, 'bytes');
  const writer = startFrame();
  writer.raw(body);
  return finishFrame(writer);
}
