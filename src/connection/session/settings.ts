// Checks the options that `Client` and `Server` share.

import { checkNumber, checkType } from '../../bytes/arguments.js';
import { viewBytes } from '../../bytes/view.js';
import { DatagramSlab } from '../../endpoint/datagram-slab.js';
import { DEFAULT_MTU, ENVELOPE_BYTES, EVENTS } from '../../endpoint/settings.js';
import { ReliableEndpoint, type Bytes, type EndpointSettings, type Qos, type SendOptions } from '../../index.js';
import { randomBytes, type RandomBytes } from '../common/random.js';
import { envelopeBytes } from '../security/envelope.js';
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
  /** What the connection adds to each of the endpoint's datagrams. */
  overheadBytes: number;
  /** For the endpoint, with room left for that overhead. */
  endpoint: EndpointSettings & { [ENVELOPE_BYTES]: number };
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
  checkType(options.encryptedTransport ?? false, 'encryptedTransport', 'boolean');
  if (password !== undefined) checkSecrecy(options, 'password');
  const overheadBytes = envelopeBytes(crypto !== undefined);
  checkEndpointSettings(endpoint);
  const { mtu = DEFAULT_MTU } = endpoint;
  return {
    format: new HandshakeFormat(checkType(options.protocolId, 'protocolId', 'string')),
    version: checkText(options.version ?? '', 'version', MAX_LABEL_BYTES),
    password: password === undefined ? undefined : checkText(password, 'password', MAX_LABEL_BYTES),
    timeoutMs: checkNumber(options.timeoutMs ?? DEFAULT_TIMEOUT_MS, 'timeoutMs', 1, Infinity),
    crypto,
    random: randomBytes(options.random),
    mtu,
    overheadBytes,
    // Each datagram is copied into its envelope at once, so the endpoint need not keep it.
    endpoint: { ...endpoint, [ENVELOPE_BYTES]: overheadBytes, buffers: 'borrowed' },
    ownsMessages: endpoint.buffers !== 'borrowed',
    slab: new DatagramSlab(),
  };
}

function checkEndpointSettings(given: EndpointSettings): void {
  checkType(given, 'endpoint', 'object');
  for (const name of CALLBACKS) {
    if (name in given) throw new TypeError(`${name} belongs beside endpoint, not inside it`);
  }
  // A server builds its endpoints as clients arrive, which is too late to complain of a setting.
  new ReliableEndpoint({ ...given, transmit() {}, receive() {} });
}

/** Throws as `sendMessage` would, for a message that no endpoint is going to see. */
export function checkMessage({ endpoint }: Settings, data: string | Bytes, qos?: Qos, options?: SendOptions): void {
  const standIn = new ReliableEndpoint({ ...endpoint, transmit() {}, receive() {} });
  standIn.sendMessage(data, qos, options);
  standIn.reset();
}

function checkProvider(crypto: CryptoProvider): void {
  checkType(crypto, 'crypto', 'object');
  for (const name of ['x25519', 'aes256Gcm', 'sha256', 'hmacSha256'] as const) {
    checkType(crypto[name], `crypto.${name}`, 'function');
  }
}

export function checkSecrecy(options: CommonOptions, name: string): void {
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
