// Checks the options that `Client` and `Server` share.

import { checkChoice, checkNumber, checkType } from '../../bytes/arguments.js';
import { viewBytes } from '../../bytes/view.js';
import { DatagramSlab } from '../../endpoint/datagram-slab.js';
import { EVENTS, resolveSettings } from '../../endpoint/settings.js';
import type { BufferPool, EndpointSettings } from '../../index.js';
import { randomBytes, type RandomBytes } from '../common/random.js';
import { KEY_BYTES, type CryptoProvider } from '../security/provider.js';
import { MAX_CLOSE_TEXT_BYTES, MAX_LABEL_BYTES } from '../wire/control.js';
import { HandshakeFormat } from '../wire/datagrams.js';
import { utf8, type Value } from '../wire/fields.js';
import type { CommonOptions } from './types.js';

const DEFAULT_TIMEOUT_MS = 10_000;

const OPTIONAL_CALLBACKS = ['connect', 'disconnect', ...EVENTS];
const CALLBACKS = ['transmit', 'receive', ...OPTIONAL_CALLBACKS];

export const COMMON_KEYS = [
  ...['protocolId', 'version', 'password', 'timeoutMs', 'endpoint', 'crypto', 'encryptedTransport', 'random'],
  'whenClosed',
  ...CALLBACKS,
];

export interface Settings {
  format: HandshakeFormat;
  version: string;
  password: string | undefined;
  timeoutMs: number;
  crypto: CryptoProvider | undefined;
  random: RandomBytes;
  /** Bounds a whole datagram. */
  mtu: number;
  maxMessageBytes: number;
  maxBytesPerMs: number;
  pool: BufferPool;
  endpoint: EndpointSettings;
  dropsWhenClosed: boolean;
  ownsMessages: boolean;
  /** Where sealed datagrams are written. All of a server's connections share it. */
  slab: DatagramSlab;
}

export function checkSettings(options: CommonOptions): Settings {
  for (const name of CALLBACKS) {
    const callback = options[name as keyof CommonOptions];
    if (callback !== undefined || !OPTIONAL_CALLBACKS.includes(name)) checkType(callback, name, 'function');
  }
  const { crypto, endpoint = {}, password } = options;
  if (crypto !== undefined) checkProvider(crypto);
  if (password !== undefined) checkSecrecy(options, 'password');
  const { mtu, maxMessageBytes, maxBytesPerMs, pool } = checkEndpointSettings(endpoint);
  return {
    format: new HandshakeFormat(checkType(options.protocolId, 'protocolId', 'string')),
    version: checkText(options.version ?? '', 'version', MAX_LABEL_BYTES),
    password: password === undefined ? undefined : checkText(password, 'password', MAX_LABEL_BYTES),
    timeoutMs: checkTimeout(options.timeoutMs ?? DEFAULT_TIMEOUT_MS),
    crypto,
    random: randomBytes(options.random),
    mtu,
    maxMessageBytes,
    maxBytesPerMs,
    pool,
    // Each datagram is copied into its envelope at once, so the endpoint need not keep it.
    endpoint: { ...endpoint, buffers: 'borrowed' },
    dropsWhenClosed: checkChoice(options.whenClosed ?? 'throw', 'whenClosed', ['throw', 'drop']) === 'drop',
    ownsMessages: endpoint.buffers !== 'borrowed',
    slab: new DatagramSlab(),
  };
}

export function checkTimeout(timeoutMs: number): number {
  return checkNumber(timeoutMs, 'timeoutMs', 1, Infinity);
}

function checkEndpointSettings(given: EndpointSettings): ReturnType<typeof resolveSettings> {
  checkType(given, 'endpoint', 'object');
  for (const name of CALLBACKS) {
    if (name in given) throw new TypeError(`${name} belongs beside endpoint, not inside it`);
  }
  // A server builds its endpoints as clients arrive, which is too late to complain of a setting.
  return resolveSettings({ ...given, transmit() {}, receive() {} });
}

function checkProvider(crypto: CryptoProvider): void {
  checkType(crypto, 'crypto', 'object');
  for (const name of ['x25519', 'aes256Gcm', 'sha256', 'hmacSha256'] as const) {
    checkType(crypto[name], `crypto.${name}`, 'function');
  }
}

export function checkSecrecy(options: CommonOptions & { encryptedTransport?: unknown }, name: string): void {
  if (options.crypto || options.encryptedTransport) return;
  throw new TypeError(`${name} would travel in clear: set crypto, or encryptedTransport if the transport encrypts`);
}

/** A key without `crypto` would mean clear text where encryption was meant. */
export function checkKeyOption(options: CommonOptions, key: unknown, name: string): void {
  if (options.crypto && key === undefined) throw new TypeError(`crypto needs ${name}`);
  if (!options.crypto && key !== undefined) throw new TypeError(`${name} needs crypto`);
}

export function copyKey(key: unknown, name: string): Uint8Array {
  const bytes = viewBytes(key, name);
  if (bytes.length !== KEY_BYTES) throw new RangeError(`${name} must be ${KEY_BYTES} bytes, got ${bytes.length}`);
  return new Uint8Array(bytes);
}

function checkLength(byteLength: number, name: string, maxBytes: number): void {
  if (byteLength > maxBytes) throw new RangeError(`${name} must be at most ${maxBytes} bytes, got ${byteLength}`);
}

export function checkText(text: string, name: string, maxBytes: number): string {
  checkLength(utf8(checkType(text, name, 'string')).length, name, maxBytes);
  return text;
}

export function checkCloseText(text: string | undefined): string | undefined {
  return text === undefined ? text : checkText(text, 'text', MAX_CLOSE_TEXT_BYTES);
}

export function copyValue(value: unknown, name: string, maxBytes: number): Value {
  if (value === undefined) return undefined;
  if (typeof value === 'string') return checkText(value, name, maxBytes);
  const bytes = viewBytes(value, name, 'a string, an ArrayBuffer or a view of one');
  checkLength(bytes.length, name, maxBytes);
  return new Uint8Array(bytes);
}
