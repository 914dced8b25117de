import { checkKeys, checkType } from '../../bytes/arguments.js';
import { viewBytes, type Bytes } from '../../bytes/view.js';
import { Runtime } from '../common/runtime.js';
import { clearClient, noiseClient } from '../security/key-exchange.js';
import { ConnectionEnd } from '../session/connection-end.js';
import { Phase } from '../session/phase.js';
import {
  checkKeyOption,
  checkSecrecy,
  checkSettings,
  checkText,
  COMMON_KEYS,
  copyKey,
  copyValue,
} from '../session/settings.js';
import { encodeJoin, MAX_CREDENTIALS_BYTES, MAX_LABEL_BYTES } from '../wire/control.js';
import { ClientSession } from './client-session.js';
import type { ClientOptions } from './options.js';

function createSession(options: ClientOptions): ClientSession {
  checkKeys(options, 'options', [...COMMON_KEYS, 'name', 'credentials', 'serverKey']);
  const settings = checkSettings(options);
  const { crypto, random, timeoutMs, version, password } = settings;
  checkType(options.encryptedTransport ?? false, 'encryptedTransport', 'boolean');
  checkKeyOption(options, options.serverKey, 'serverKey');
  if (options.credentials !== undefined) checkSecrecy(options, 'credentials');
  const name = checkText(options.name ?? '', 'name', MAX_LABEL_BYTES);
  const credentials = copyValue(options.credentials, 'credentials', MAX_CREDENTIALS_BYTES);
  const join = encodeJoin({ timeoutMs, version, name, password, credentials });
  const exchange = crypto ? noiseClient(crypto, copyKey(options.serverKey, 'serverKey'), random) : clearClient;
  return new ClientSession(new Runtime(timeoutMs), settings, { ...options }, exchange, join);
}

/**
 * One connection to a `Server`. It starts connecting at its first `update`; what is sent until it is in waits.
 * To connect again, make a new one.
 *
 * @example
 * const client = new Client({
 *   protocolId: 'my-game',
 *   transmit: (datagram) => socket.send(datagram, 4000, '127.0.0.1'),
 *   receive: (message) => game.handle(message),
 * });
 * socket.on('message', (datagram) => client.receivePacket(datagram));
 * socket.on('error', (error) => console.warn(error.message));
 * setInterval(() => client.update(16), 16);
 */
export class Client extends ConnectionEnd {
  readonly #session: ClientSession;

  constructor(options: ClientOptions) {
    const session = createSession(options);
    super(session);
    this.#session = session;
  }

  /** This side's clock: the sum of every `dtMs`. */
  get timeMs(): number {
    return this.#session.runtime.timeMs;
  }

  /** Time until `update` has work; `Infinity` after `disconnect`. */
  get nextUpdateMs(): number {
    const { runtime, phase, dueInMs, watchdog } = this.#session;
    if (phase === Phase.Ended) return runtime.hasDeferredWork ? 0 : Infinity;
    return runtime.sleepMs(Math.min(dueInMs, watchdog.deadlineMs - runtime.awakeMs));
  }

  /** Takes a datagram, `sinceUpdateMs` after the last `update`. Bad and foreign ones are counted and dropped. */
  receivePacket(bytes: Bytes, sinceUpdateMs?: number): void {
    this.#session.runtime.receive(this.#session, viewBytes(bytes, 'bytes'), undefined, sinceUpdateMs);
  }

  /** Advances time and transmits what is due. */
  update(dtMs: number): void {
    this.#session.runtime.update(this.#session, dtMs);
  }

  /** Transmits what can go now, without advancing time. */
  flush(): void {
    this.#session.runtime.flush(this.#session);
  }
}
