import { checkInteger, checkKeys, checkType } from '../../bytes/arguments.js';
import { Addresses } from '../common/addresses.js';
import type { DisconnectReason } from '../common/reasons.js';
import { Runtime } from '../common/runtime.js';
import { clearServer, noiseServer, type ServerExchange } from '../security/key-exchange.js';
import { KEY_BYTES, type KeyPair } from '../security/provider.js';
import { Tokens } from '../security/tokens.js';
import { checkKeyOption, checkSettings, COMMON_KEYS, copyKey, type Settings } from '../session/settings.js';
import { sameBytes } from '../wire/fields.js';
import { Bans } from './bans.js';
import type { Connection } from './connection.js';
import type { ServerOptions } from './options.js';
import { Quota } from './quota.js';

const SERVER_KEYS = [
  'authenticate',
  'advertisement',
  'maxConnections',
  'maxPendingAuthentications',
  'maxMemoryBytes',
  'addressKey',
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
  readonly exchange: ServerExchange;
  readonly tokens: Tokens;
  readonly addresses: Addresses<Address>;
  readonly handshakes: Quota;
  readonly authentications: Quota;
  readonly bans = new Bans();
  /** The user's view of the sessions that were let in. */
  readonly connections = new Set<Connection<Address>>();
  shutdown: DisconnectReason | undefined;
  authenticateErrors = 0;

  constructor(options: ServerOptions<Address>) {
    checkKeys(options, 'options', [...COMMON_KEYS, ...SERVER_KEYS]);
    this.options = { ...options };
    this.settings = checkSettings(options);
    checkKeyOption(options, options.keyPair, 'keyPair');
    for (const name of ['authenticate', 'addressKey'] as const) {
      if (options[name] !== undefined) checkType(options[name], name, 'function');
    }
    const limit = (name: keyof ServerOptions & `max${string}`, min: number, byDefault: number): number =>
      checkInteger(options[name] ?? byDefault, name, min, Number.MAX_SAFE_INTEGER);
    this.maxConnections = limit('maxConnections', 0, DEFAULT_MAX_CONNECTIONS);
    const { timeoutMs, random, crypto } = this.settings;
    this.runtime = new Runtime(timeoutMs);
    this.exchange = createExchange(this.settings, options.keyPair);
    this.tokens = new Tokens(random(KEY_BYTES), crypto);
    this.addresses = new Addresses(options.addressKey);
    this.maxMemoryBytes = limit('maxMemoryBytes', 1, DEFAULT_MAX_MEMORY_BYTES);
    this.handshakes = new Quota(Math.max(MIN_HANDSHAKES, this.maxConnections), timeoutMs);
    this.authentications = new Quota(
      limit('maxPendingAuthentications', 1, DEFAULT_MAX_PENDING_AUTHENTICATIONS),
      timeoutMs,
    );
  }

  transmit(datagram: Uint8Array<ArrayBuffer>, to: Address): void {
    this.runtime.call(this.options.transmit, datagram, to);
  }
}

function createExchange({ crypto, random }: Settings, keyPair: KeyPair | undefined): ServerExchange {
  if (!crypto) return clearServer(random);
  const { publicKey, secretKey } = checkType(keyPair as KeyPair, 'keyPair', 'object');
  const staticKey = crypto.x25519(copyKey(secretKey, 'keyPair.secretKey'));
  if (!sameBytes(staticKey.publicKey, copyKey(publicKey, 'keyPair.publicKey'))) {
    throw new RangeError('keyPair.publicKey does not belong to keyPair.secretKey');
  }
  return noiseServer(crypto, staticKey, random);
}
