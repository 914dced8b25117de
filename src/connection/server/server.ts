import { checkNumber } from '../../bytes/arguments.js';
import { viewBytes, type Bytes } from '../../bytes/view.js';
import type { Qos } from '../../index.js';
import type { SocketAddress } from '../common/addresses.js';
import { reasonOf } from '../common/reasons.js';
import { checkCloseText, copyValue } from '../session/settings.js';
import { HANDSHAKE_OVERHEAD_BYTES, MAX_QUERY_BYTES } from '../wire/datagrams.js';
import { encodeValue, VALUE_HEADER_BYTES, type Value } from '../wire/fields.js';
import { covers } from './bans.js';
import { broadcast } from './broadcast.js';
import { Connection } from './connection.js';
import type { BroadcastOptions, ServerOptions, ServerStats } from './options.js';
import { Router } from './router.js';
import { ServerContext } from './server-context.js';
import type { ServerSession } from './server-session.js';
import { SessionTable } from './session-table.js';

/**
 * Accepts connections from `Client`s. `Address` is whatever the transport calls a peer, and `Data` is the
 * type of `connection.data`.
 *
 * @example
 * const server: Server = new Server({
 *   protocolId: 'my-game',
 *   transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
 *   receive: (connection, message, channel, qos) => server.broadcast(message, qos, { channel, except: connection }),
 * });
 * socket.on('message', (datagram, from) => server.receivePacket(datagram, from));
 * socket.on('error', (error) => console.warn(error.message));
 * setInterval(() => server.update(16), 16);
 */
export class Server<Address = SocketAddress, Data = unknown> {
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ServerSession<Address>>;
  readonly #router: Router<Address>;
  #advertisement: Value;

  constructor(options: ServerOptions<Address, Data>) {
    this.#context = new ServerContext(options as ServerOptions<Address>);
    this.#sessions = new SessionTable(this.#context.runtime, this.#context.maxMemoryBytes);
    this.#router = new Router(this.#context, this.#sessions);
    this.advertisement = options.advertisement;
  }

  /** Each connection, from its `connect` to its `disconnect`. */
  get connections(): ReadonlySet<Connection<Address, Data>> {
    return this.#sessions.connections as ReadonlySet<Connection<Address, Data>>;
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
    const { runtime, handshakes } = this.#context;
    return runtime.sleepMs(Math.min(this.#sessions.dueInMs, handshakes.dueInMs));
  }

  /** A fresh snapshot on each read. */
  get stats(): ServerStats {
    const { memoryBytes, byId, admitted } = this.#sessions;
    let pending = 0;
    for (const session of byId.values()) if (!admitted.has(session)) pending++;
    const authenticateErrors = this.#context.logins.errorCount;
    return { memoryBytes, pending, authenticateErrors, rejected: { ...this.#router.rejected } };
  }

  /**
   * Takes a datagram, `sinceUpdateMs` after the last `update`. Bad and foreign ones are counted and dropped.
   * It may call `transmit`, to answer a stranger.
   */
  receivePacket(bytes: Bytes, from: Address, sinceUpdateMs?: number): void {
    this.#context.runtime.receive(this.#router, viewBytes(bytes, 'bytes'), from, sinceUpdateMs);
  }

  /** Advances time and transmits what is due. */
  update(dtMs: number): void {
    this.#context.runtime.update(this.#router, dtMs);
  }

  /** Transmits what can go now, without advancing time. */
  flush(): void {
    this.#context.runtime.flush(this.#router);
  }

  /**
   * Sends a message, which is held only once, on each connection that is not closing: all of them, or those in `to`.
   * One whose queue is full leaves with `'overloaded'`.
   */
  broadcast(data: string | Bytes, qos?: Qos, options: BroadcastOptions<Address> = {}): void {
    broadcast(this.#context.settings, this.#sessions, data, qos, options);
  }

  /**
   * Disconnects and refuses a host, whatever its port, with `'banned'`: for `ms`, or until `unban`. Takes an address,
   * what `hostKey` calls a host, or an IP address. An IPv6 address throws if clients are known only by prefix.
   */
  ban(address: Address | string, ms = Infinity): void {
    const { locator, bans } = this.#context;
    checkNumber(ms, 'ms', 0, Infinity);
    locator.checkBannable(address);
    for (const host of locator.hostsFor(address)) {
      bans.add(host, ms);
      for (const { location, leaving } of this.#sessions.byId.values()) {
        if (covers(host, location)) leaving.drop({ code: 'banned' });
      }
    }
  }

  /** Lifts a ban; returns whether there was one. */
  unban(address: Address | string): boolean {
    const { locator, bans } = this.#context;
    return locator.hostsFor(address).filter((host) => bans.remove(host)).length > 0;
  }

  /**
   * Closes each connection as its own `close` does, but with `'shutdown'`, and refuses new clients from now on.
   * Keep calling `update` until `connections` is empty. It may call `transmit`, for clients on their way in.
   */
  close(text?: string): void {
    const reason = reasonOf('shutdown', checkCloseText(text));
    const shutdown = (this.#context.shutdown ??= reason);
    for (const session of this.#sessions.byId.values()) {
      // The others are not in `connections`, so the caller will not wait for them.
      if (this.#sessions.admitted.has(session)) session.leaving.close(shutdown);
      else session.leaving.dropNow(shutdown);
    }
  }

  /**
   * Aborts each connection as its own `abort` does, but with `'shutdown'`, and refuses new clients from now on.
   * After the next `flush` or `update`, every client has been told, and `connections` is empty.
   */
  abort(text?: string): void {
    const reason = reasonOf('shutdown', checkCloseText(text));
    const context = this.#context;
    if (text !== undefined || !context.shutdown) context.shutdown = reason;
    for (const { leaving } of this.#sessions.byId.values()) leaving.abort(context.shutdown);
  }
}
