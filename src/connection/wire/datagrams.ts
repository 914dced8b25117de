// The first byte of every datagram, and the datagrams that are sent before there are keys. See docs/handshake.md.

import { crc32c } from '../../bytes/crc32c.js';
import { readInt32, readUint32, writeUint32 } from '../../bytes/integers.js';
import type { Rejection } from '../common/rejections.js';
import { concat, utf8 } from './fields.js';

export const FORMAT_VERSION = 1;

/** The low four bits of the first byte. From 8 up they travel to a client, so both sides can share a socket. */
export enum DatagramType {
  Hello = 0,
  Request = 1,
  ClientData = 2,
  ClientControl = 3,
  ResetRequest = 4,
  Query = 5,
  Cookie = 8,
  Welcome = 9,
  ServerData = 10,
  ServerControl = 11,
  Challenge = 12,
  Advertisement = 13,
  Reset = 14,
}

/** The first field of a Hello, a Cookie and a Request. */
export enum Suite {
  Clear = 0,
  Noise = 1,
}

/** Chosen at random by whoever asks, and repeated in the answer, which a blind forger therefore cannot make. */
export const NONCE_BYTES = 8;
export const COOKIE_BYTES = 8;
export const CHECKSUM_BYTES = 4;
const BLANK_CHECKSUM = new Uint8Array(CHECKSUM_BYTES);
/** What a handshake datagram adds to its body. */
export const HANDSHAKE_OVERHEAD_BYTES = 1 + NONCE_BYTES + CHECKSUM_BYTES;
/** A Hello is padded to the size of its answer. */
export const COOKIE_BODY_BYTES = 1 + COOKIE_BYTES;
/** Set in a Cookie's suite by a server that is closing, for a client whose Hello has said that it can read it. */
export const CLOSING_FLAG = 0x80;
const READS_CLOSING_FLAG = 1;

export const ID_BYTES = 4;
/** The most that leaves an encrypted Welcome within the least `mtu`. */
export const RESET_TOKEN_BYTES = 12;
/** A ResetRequest is padded to be longer than its answer. */
export const RESET_REQUEST_BODY_BYTES = ID_BYTES + RESET_TOKEN_BYTES;

/** A Query is padded, as no answer may be longer: to an endpoint's default `mtu`, or to less, down to the least. */
export const MAX_QUERY_BYTES = 1024;
export const MIN_QUERY_BYTES = 128;

export function firstByte(type: DatagramType): number {
  return (FORMAT_VERSION << 4) | type;
}

/** A datagram's type, which may be one that this release does not know, or why it has none. */
export function readType(datagram: Uint8Array): DatagramType | Rejection {
  if (datagram.length === 0) return 'malformed';
  return datagram[0] >>> 4 === FORMAT_VERSION ? datagram[0] & 0x0f : 'version';
}

/** Why a datagram of a type that its receiver does not handle is dropped. */
export function rejectType(type: DatagramType): Rejection {
  return type in DatagramType ? 'foreign' : 'malformed';
}

export function encodeHello(suite: Suite): Uint8Array {
  return concat(Uint8Array.of(suite, READS_CLOSING_FLAG), new Uint8Array(COOKIE_BODY_BYTES - 2));
}

export function readsClosingFlag(hello: Uint8Array): boolean {
  return (hello[1] & READS_CLOSING_FLAG) !== 0;
}

export function encodeId(connectionId: number): Uint8Array {
  const bytes = new Uint8Array(ID_BYTES);
  writeUint32(bytes, 0, connectionId);
  return bytes;
}

export function encodeResetRequest(connectionId: number): Uint8Array {
  return concat(encodeId(connectionId), new Uint8Array(RESET_TOKEN_BYTES));
}

/** 32 random bits that are not the id, from the start of a Welcome's body, which a ResetRequest's nonce repeats. */
export function welcomeWordOf(start: Uint8Array): number {
  return readInt32(start, ID_BYTES);
}

export interface HandshakeDatagram {
  nonce: Uint8Array;
  body: Uint8Array;
}

/** Writes and checks one application's handshake and discovery datagrams. */
export class HandshakeFormat {
  readonly #protocolId: Uint8Array;
  readonly #seed: number;

  constructor(protocolId: string) {
    this.#protocolId = utf8(protocolId);
    this.#seed = crc32c(this.#protocolId, 0, this.#protocolId.length);
  }

  /** Binds a key exchange to this format, application and attempt. */
  prologue(nonce: Uint8Array): Uint8Array {
    return Uint8Array.of(FORMAT_VERSION, ...nonce, ...this.#protocolId);
  }

  write(type: DatagramType, nonce: Uint8Array, ...body: Uint8Array[]): Uint8Array<ArrayBuffer> {
    const datagram = concat(Uint8Array.of(firstByte(type)), nonce, ...body, BLANK_CHECKSUM);
    const end = datagram.length - CHECKSUM_BYTES;
    writeUint32(datagram, end, crc32c(datagram, 0, end, this.#seed));
    return datagram;
  }

  /** The parts are views of `datagram`. */
  read(datagram: Uint8Array): HandshakeDatagram | Rejection {
    if (datagram.length < HANDSHAKE_OVERHEAD_BYTES) return 'malformed';
    const end = datagram.length - CHECKSUM_BYTES;
    if (readUint32(datagram, end) !== crc32c(datagram, 0, end, this.#seed)) return 'checksum';
    return { nonce: datagram.subarray(1, 1 + NONCE_BYTES), body: datagram.subarray(1 + NONCE_BYTES, end) };
  }
}
