import { checkKeys } from '../../bytes/arguments.js';
import { viewBytes, type Bytes } from '../../bytes/view.js';
import { Runtime } from '../common/runtime.js';
import { clearClient, noiseClient } from '../security/key-exchange.js';
import { ConnectionEnd } from '../session/connection-end.js';
import { Phase } from '../session/session.js';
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
 * setInterval(() => client.update(16), 16);
 */
export class Client extends ConnectionEnd {
  readonly #session: ClientSession;
  #hasStarted = false;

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
    const { runtime, phase, dueInMs, deadlineMs } = this.#session;
    return runtime.sleepMs(phase === Phase.Ended ? Infinity : Math.min(dueInMs, deadlineMs - runtime.awakeMs));
  }

  /** Takes a datagram, `sinceUpdateMs` after the last `update`. Bad and foreign ones are counted and dropped. */
  receivePacket(bytes: Bytes, sinceUpdateMs?: number): void {
    const session = this.#session;
    const datagram = viewBytes(bytes, 'bytes');
    session.runtime.receive(sinceUpdateMs, () => {
      const rejection = session.receivePacket(datagram);
      if (rejection) session.rejected[rejection]++;
    });
  }

  /** Advances time and transmits what is due. */
  update(dtMs: number): void {
    const session = this.#session;
    session.runtime.advance(dtMs);
    if (!this.#hasStarted) session.heardMs = session.runtime.awakeMs;
    this.#hasStarted = true;
    session.runtime.serve(() => session.serve(false));
  }

  /** Transmits what can go now, without advancing time. */
  flush(): void {
    if (this.#hasStarted) this.#session.runtime.serve(() => this.#session.serve(true));
  }
}
