import { checkKeys, checkNumber, describe } from '../../bytes/arguments.js';
import { viewBytes, type Bytes } from '../../bytes/view.js';
import { SendQueueFullError, type Qos } from '../../index.js';
import type { SocketAddress } from '../common/addresses.js';
import { reasonOf } from '../common/reasons.js';
import { noRejections } from '../common/rejections.js';
import { checkCloseText, checkMessage, copyValue } from '../session/settings.js';
import { HANDSHAKE_OVERHEAD_BYTES, MAX_QUERY_BYTES } from '../wire/datagrams.js';
import { encodeValue, utf8, VALUE_HEADER_BYTES, type Value } from '../wire/fields.js';
import { Connection } from './connection.js';
import type { BroadcastOptions, ServerOptions, ServerStats } from './options.js';
import { Router } from './router.js';
import { ServerContext } from './server-context.js';
import type { ServerSession } from './server-session.js';
import { SessionTable } from './session-table.js';

const BROADCAST_KEYS = ['channel', 'ttlMs', 'except'];

/**
 * Accepts connections from `Client`s. `Address` is whatever the transport calls a peer.
 *
 * @example
 * const server: Server = new Server({
 *   protocolId: 'my-game',
 *   transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
 *   receive: (connection, message, channel, qos) => server.broadcast(message, qos, { channel, except: connection }),
 * });
 * socket.on('message', (datagram, from) => server.receivePacket(datagram, from));
 * setInterval(() => server.update(16), 16);
 */
export class Server<Address = SocketAddress> {
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ServerSession<Address>>;
  readonly #router: Router<Address>;
  readonly #rejected = noRejections();
  #advertisement: Value;

  constructor(options: ServerOptions<Address>) {
    this.#context = new ServerContext(options);
    this.#sessions = new SessionTable(this.#context.runtime, this.#context.maxMemoryBytes);
    this.#router = new Router(this.#context, this.#sessions);
    this.advertisement = options.advertisement;
  }

  /** Each connection, from its `connect` to its `disconnect`. */
  get connections(): ReadonlySet<Connection<Address>> {
    return this.#context.connections;
  }

  /** What `Discovery` is told, in clear. At most 1,008 bytes, and 16 fewer than `mtu`. */
  get advertisement(): string | Uint8Array | undefined {
    return this.#advertisement;
  }

  set advertisement(value: string | Bytes | undefined) {
    const maxBytes =
      Math.min(this.#context.settings.mtu, MAX_QUERY_BYTES) - HANDSHAKE_OVERHEAD_BYTES - VALUE_HEADER_BYTES;
    this.#advertisement = copyValue(value, 'advertisement', maxBytes);
    this.#router.advertisement = encodeValue(this.#advertisement);
  }

  /** This side's clock: the sum of every `dtMs`. */
  get timeMs(): number {
    return this.#context.runtime.timeMs;
  }

  /** Time until `update` has work; `Infinity` when there is no client. */
  get nextUpdateMs(): number {
    return this.#context.runtime.sleepMs(this.#sessions.dueInMs);
  }

  /** A fresh snapshot on each read. */
  get stats(): ServerStats {
    const { authenticateErrors } = this.#context;
    const sessions = this.#sessions;
    let pending = 0;
    for (const session of sessions.byId.values()) if (!sessions.admitted.has(session)) pending++;
    return { memoryBytes: sessions.memoryBytes, pending, authenticateErrors, rejected: { ...this.#rejected } };
  }

  /**
   * Takes a datagram, `sinceUpdateMs` after the last `update`. Bad and foreign ones are counted and dropped.
   * It may call `transmit`, to answer a stranger.
   */
  receivePacket(bytes: Bytes, from: Address, sinceUpdateMs?: number): void {
    const datagram = viewBytes(bytes, 'bytes');
    this.#context.runtime.receive(sinceUpdateMs, () => {
      const rejection = this.#router.receivePacket(datagram, from);
      if (rejection) this.#rejected[rejection]++;
    });
  }

  /** Advances time and transmits what is due. */
  update(dtMs: number): void {
    const { runtime } = this.#context;
    const sessions = this.#sessions;
    runtime.advance(dtMs);
    runtime.serve(() => sessions.serve(false));
  }

  /** Transmits what can go now, without advancing time. */
  flush(): void {
    const { runtime } = this.#context;
    const sessions = this.#sessions;
    runtime.serve(() => sessions.serve(true));
  }

  /** Sends a message on each connection that is not closing. One whose queue is full leaves with `'overloaded'`. */
  broadcast(data: string | Bytes, qos?: Qos, options: BroadcastOptions<Address> = {}): void {
    checkKeys(options, 'options', BROADCAST_KEYS);
    const bytes =
      typeof data === 'string' ? utf8(data) : viewBytes(data, 'data', 'a string, an ArrayBuffer or a view of one');
    const { except, ...sendOptions } = options;
    if (except !== undefined && !(except instanceof Connection)) {
      throw new TypeError(`except must be one Connection, got ${describe(except)}`);
    }
    let hasRecipient = false;
    for (const session of this.#sessions.admitted) {
      if (session.connection === except || session.state !== 'connected') continue;
      hasRecipient = true;
      try {
        session.connection?.sendMessage(bytes, qos, sendOptions);
      } catch (error) {
        if (!(error instanceof SendQueueFullError)) throw error;
        session.abort({ code: 'overloaded' });
      }
    }
    if (!hasRecipient) checkMessage(this.#context.settings, bytes, qos, sendOptions);
  }

  /** Disconnects and refuses a host, whatever its port, with `'banned'`: for `ms`, or until `unban`. */
  ban(address: Address | string, ms = Infinity): void {
    const { addresses, bans, runtime } = this.#context;
    const sessions = this.#sessions;
    const hostKey = addresses.hostOf(address);
    bans.add(hostKey, runtime.timeMs, checkNumber(ms, 'ms', 0, Infinity));
    for (const session of sessions.byId.values()) if (session.hostKey === hostKey) session.abort({ code: 'banned' });
  }

  /** Lifts a ban; returns whether there was one. */
  unban(address: Address | string): boolean {
    const { addresses, bans, runtime } = this.#context;
    return bans.remove(addresses.hostOf(address), runtime.timeMs);
  }

  /**
   * Closes each connection as its own `close` does, but with `'shutdown'`, and refuses new clients from now on.
   * Keep calling `update` until `connections` is empty.
   */
  close(text?: string): void {
    const context = this.#context;
    const reason = reasonOf('shutdown', checkCloseText(text));
    context.shutdown ??= reason;
    for (const session of this.#sessions.byId.values()) session.close(context.shutdown);
  }
}
