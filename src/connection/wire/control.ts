// What the two sides of a connection say to each other beside the endpoint's datagrams. See docs/handshake.md.

import { NO_BYTES } from '../../bytes/copy.js';
import { readUint32, writeUint32 } from '../../bytes/integers.js';
import { reasonOf, type DisconnectCode, type DisconnectReason } from '../common/reasons.js';
import { concat, encodeValue, FieldReader, writeFloat64, type Value } from './fields.js';

export enum ControlKind {
  Ping = 0,
  Pong = 1,
  Join = 2,
  Close = 3,
  CloseAck = 4,
  ChallengeAnswer = 5,
  TrackedJoin = 6,
  JoinAck = 7,
}

/** The sender's clock, and what it last heard of the receiver's. */
export interface Stamp {
  sentMs: number;
  /** The `sentMs` of the last stamp received, or -1. */
  echoMs: number;
  /** How long ago that stamp arrived. */
  heldMs: number;
}

export interface Control extends Stamp {
  kind: ControlKind;
  body: Uint8Array;
}

export interface Join {
  timeoutMs: number;
  version: string;
  name: string;
  password: string | undefined;
  credentials: Value;
}

/** What a server's Pong holds. */
export interface Pong {
  /** The time to leave between Pings. */
  intervalMs: number;
  /** How often the client has moved to another machine's address. */
  pathChanges: number;
}

export interface Close {
  reason: DisconnectReason;
  /** The sender no longer takes messages, so there is no use in finishing what is being sent. */
  abrupt: boolean;
}

export const CONTROL_HEADER_BYTES = 25;
/** Short enough that a Challenge is no longer than a small datagram of the client's. */
export const CHALLENGE_BYTES = 6;
/** Bounds a version, a name and a password. */
export const MAX_LABEL_BYTES = 255;
/** Room for a large signed token. */
export const MAX_CREDENTIALS_BYTES = 8192;
export const MAX_CLOSE_TEXT_BYTES = 1024;

/** By their number on the wire. Add only at the end. */
const CODES: readonly DisconnectCode[] = [
  'closed',
  'timeout',
  'full',
  'banned',
  'version',
  'password',
  'rejected',
  'server-key',
  'shutdown',
  'overloaded',
  'refused',
];

function isTime(ms: number): boolean {
  return ms >= 0 && ms <= Number.MAX_SAFE_INTEGER;
}

export function encodeControl(kind: ControlKind, stamp: Stamp, body: Uint8Array = NO_BYTES): Uint8Array {
  const bytes = new Uint8Array(CONTROL_HEADER_BYTES + body.length);
  bytes[0] = kind;
  writeFloat64(bytes, 1, stamp.sentMs);
  writeFloat64(bytes, 9, stamp.echoMs);
  writeFloat64(bytes, 17, stamp.heldMs);
  bytes.set(body, CONTROL_HEADER_BYTES);
  return bytes;
}

export function decodeControl(bytes: Uint8Array): Control | undefined {
  const reader = new FieldReader(bytes);
  const kind = reader.uint8();
  const sentMs = reader.float64();
  const echoMs = reader.float64();
  const heldMs = reader.float64();
  const valid = reader.ok && isTime(sentMs) && isTime(heldMs) && (echoMs === -1 || isTime(echoMs));
  return valid ? { kind, sentMs, echoMs, heldMs, body: reader.rest() } : undefined;
}

function encodeDuration(ms: number): Uint8Array {
  const bytes = new Uint8Array(8);
  writeFloat64(bytes, 0, ms);
  return bytes;
}

/** The count is left out while it is 0, as it is for nearly every connection. */
export function encodePong({ intervalMs, pathChanges }: Pong): Uint8Array {
  if (pathChanges === 0) return encodeDuration(intervalMs);
  const count = new Uint8Array(4);
  writeUint32(count, 0, pathChanges);
  return concat(encodeDuration(intervalMs), count);
}

export function decodePong(bytes: Uint8Array): Pong | undefined {
  const reader = new FieldReader(bytes);
  const intervalMs = reader.float64();
  const rest = reader.rest();
  return reader.ok && intervalMs > 0
    ? { intervalMs, pathChanges: rest.length < 4 ? 0 : readUint32(rest, 0) }
    : undefined;
}

export function encodeJoin({ timeoutMs, version, name, password, credentials }: Join): Uint8Array {
  return concat(encodeDuration(timeoutMs), ...[version, name, password, credentials].map(encodeValue));
}

export function decodeJoin(bytes: Uint8Array): Join | undefined {
  const reader = new FieldReader(bytes);
  const join = {
    timeoutMs: reader.float64(),
    version: reader.text(MAX_LABEL_BYTES) ?? '',
    name: reader.text(MAX_LABEL_BYTES) ?? '',
    password: reader.text(MAX_LABEL_BYTES),
    credentials: reader.value(MAX_CREDENTIALS_BYTES),
  };
  return reader.ok && join.timeoutMs >= 1 ? join : undefined;
}

export function encodeClose({ reason, abrupt }: Close): Uint8Array {
  return concat(Uint8Array.of(CODES.indexOf(reason.code), Number(abrupt)), encodeValue(reason.text));
}

export function decodeClose(bytes: Uint8Array): Close | undefined {
  const reader = new FieldReader(bytes);
  // A later release may have more codes; its peer has still left.
  const code = CODES[reader.uint8()] ?? 'closed';
  const abrupt = (reader.uint8() & 1) === 1;
  const text = reader.text(MAX_CLOSE_TEXT_BYTES);
  return reader.ok ? { reason: reasonOf(code, text), abrupt } : undefined;
}
