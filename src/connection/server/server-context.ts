import { checkInteger, checkKeys, checkNumber, checkType, describe } from '../../bytes/arguments.js';
import type { DisconnectReason } from '../common/reasons.js';
import { Runtime } from '../common/runtime.js';
import { KEY_BYTES } from '../security/provider.js';
import { Tokens } from '../security/tokens.js';
import { checkKeyOption, checkSettings, COMMON_KEYS, type Settings } from '../session/settings.js';
import { Bans } from './bans.js';
import { Locator } from './locator.js';
import { Logins } from './logins.js';
import type { ServerOptions } from './options.js';
import { Quota } from './quota.js';
import { RateCap } from './rate-cap.js';
import { Suites } from './suites.js';

const SERVER_KEYS = [
  'acceptVersion',
  'authenticate',
  'advertisement',
  'maxConnections',
  'maxPendingAuthentications',
  'maxMemoryBytes',
  'maxBytesPerSecond',
  'addressKey',
  'hostKey',
  'keyPair',
];
const DEFAULT_MAX_CONNECTIONS = 1024;
const DEFAULT_MAX_PENDING_AUTHENTICATIONS = 256;
const DEFAULT_MAX_MEMORY_BYTES = 512 * 2 ** 20;
/** Even a small server must be able to tell a crowd that it is full. */
const MIN_HANDSHAKES = 1024;

/** The checked options and the state that the parts of one server share. */
export class ServerContext<Address> {
  readonly options: ServerOptions<Address>;
  readonly settings: Settings;
  readonly maxConnections: number;
  readonly maxMemoryBytes: number;
  readonly runtime: Runtime;
  readonly suites: Suites<Address>;
  readonly tokens: Tokens;
  readonly locator: Locator<Address>;
  readonly handshakes: Quota;
  readonly logins: Logins<Address>;
  readonly rateCap: RateCap | undefined;
  readonly bans: Bans;
  /** What `Server.close` or `abort` was called with. */
  shutdown: DisconnectReason | undefined;

  constructor(options: ServerOptions<Address>) {
    checkKeys(options, 'options', [...COMMON_KEYS, ...SERVER_KEYS]);
    this.options = { ...options };
    this.settings = checkSettings(options);
    checkKeyOption(options, options.keyPair, 'keyPair');
    for (const name of ['acceptVersion', 'authenticate', 'addressKey', 'hostKey'] as const) {
      if (options[name] !== undefined) checkType(options[name], name, 'function');
    }
    const { encryptedTransport } = options;
    if (!['boolean', 'function'].includes(typeof (encryptedTransport ?? false))) {
      throw new TypeError(`encryptedTransport must be a boolean or a function, got ${describe(encryptedTransport)}`);
    }
    const limit = (name: keyof ServerOptions & `max${string}`, min: number, byDefault: number): number =>
      checkInteger(options[name] ?? byDefault, name, min, Number.MAX_SAFE_INTEGER);
    this.maxConnections = limit('maxConnections', 0, DEFAULT_MAX_CONNECTIONS);
    const { timeoutMs, random, crypto } = this.settings;
    this.runtime = new Runtime(timeoutMs);
    this.suites = new Suites(this.runtime, this.settings, options);
    this.tokens = new Tokens(random(KEY_BYTES), crypto);
    this.locator = new Locator(options.addressKey, options.hostKey);
    this.bans = new Bans(this.runtime);
    this.maxMemoryBytes = limit('maxMemoryBytes', 1, DEFAULT_MAX_MEMORY_BYTES);
    const bytesPerSecond = checkNumber(options.maxBytesPerSecond ?? Infinity, 'maxBytesPerSecond', 1, Infinity);
    this.rateCap = bytesPerSecond < Infinity ? new RateCap(bytesPerSecond) : undefined;
    this.handshakes = new Quota(this.runtime, Math.max(MIN_HANDSHAKES, this.maxConnections), timeoutMs);
    const maxPending = limit('maxPendingAuthentications', 1, DEFAULT_MAX_PENDING_AUTHENTICATIONS);
    this.logins = new Logins(this.runtime, options.authenticate?.bind(this.options), maxPending, timeoutMs);
  }

  transmit(datagram: Uint8Array<ArrayBuffer>, to: Address): void {
    this.runtime.call(this.options.transmit, datagram, to);
  }
}
