import { checkKeys } from '../bytes/arguments.js';
import { viewBytes, type Bytes } from '../bytes/view.js';
import { ClientSession } from './client-session.js';
import { Host } from './host.js';
import { Peer } from './peer.js';
import { clearClient, noiseClient } from './security/key-exchange.js';
import { Phase } from './session.js';
import { checkKeyOption, checkSecrecy, checkSettings, checkText, COMMON_KEYS, copyKey, copyValue } from './settings.js';
import type { ClientOptions } from './types.js';
import { encodeJoin, MAX_CREDENTIALS_BYTES, MAX_LABEL_BYTES } from './wire/control.js';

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
  return new ClientSession(new Host(timeoutMs), settings, { ...options }, exchange, join);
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
export class Client extends Peer {
  readonly #session: ClientSession;
  #hasStarted = false;

  constructor(options: ClientOptions) {
    const session = createSession(options);
    super(session);
    this.#session = session;
  }

  /** This side's clock: the sum of every `dtMs`. */
  get timeMs(): number {
    return this.#session.host.timeMs;
  }

  /** Time until `update` has work; `Infinity` after `disconnect`. */
  get nextUpdateMs(): number {
    const { host, phase, dueInMs, deadlineMs } = this.#session;
    return host.sleepMs(phase === Phase.Ended ? Infinity : Math.min(dueInMs, deadlineMs - host.awakeMs));
  }

  /** Takes a datagram, `sinceUpdateMs` after the last `update`. Bad and foreign ones are counted and dropped. */
  receivePacket(bytes: Bytes, sinceUpdateMs?: number): void {
    const session = this.#session;
    const datagram = viewBytes(bytes, 'bytes');
    session.host.receive(sinceUpdateMs, () => {
      const rejection = session.receivePacket(datagram);
      if (rejection) session.rejected[rejection]++;
    });
  }

  /** Advances time and transmits what is due. */
  update(dtMs: number): void {
    const session = this.#session;
    session.host.advance(dtMs);
    if (!this.#hasStarted) session.heardMs = session.host.awakeMs;
    this.#hasStarted = true;
    session.host.serve(() => session.serve(false));
  }

  /** Transmits what can go now, without advancing time. */
  flush(): void {
    if (this.#hasStarted) this.#session.host.serve(() => this.#session.serve(true));
  }
}
