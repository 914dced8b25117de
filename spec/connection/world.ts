// A server and its clients on the simulated network, with a log of each side and a tap on every datagram.

import { Client, Server } from '../../src/connection/index.js';
import type { ClientOptions, Connection, DisconnectReason, ServerOptions } from '../../src/connection/index.js';
import type { SocketAddress } from '../../src/connection/index.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { Network, type ClientWiring, type ServerWiring } from '../../src/sim/index.js';
import { seededRandom } from '../../src/sim/random.js';

export const MODES = ['clear', 'encrypted'] as const;
export type Mode = (typeof MODES)[number];

export function seededFill(seed: number): (bytes: Uint8Array) => void {
  const random = seededRandom(seed);
  return (bytes) => bytes.forEach((_, i) => (bytes[i] = random() * 256));
}

export function keyPairOf(byte: number) {
  const secretKey = new Uint8Array(32).fill(byte);
  return { secretKey, publicKey: nodeCrypto.x25519(secretKey).publicKey };
}

export const KEY_PAIR = keyPairOf(7);
export const text = (bytes: Uint8Array) => Buffer.from(bytes).toString();
export const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
export const unhex = (digits: string) => new Uint8Array(Buffer.from(digits.replace(/\s/g, ''), 'hex'));
export const total = (counts: object) => Object.values(counts).reduce((sum: number, count: number) => sum + count, 0);

export interface Flight {
  toServer: boolean;
  bytes: Uint8Array;
  /** The client's end. */
  address: SocketAddress;
  /** Which of the clients at that address sent it, or alone is to get it. */
  player?: Player;
}

/** What one side of a connection saw. `events` has 'connect', each message's text, and 'disconnect'. */
export class Log {
  events: string[] = [];
  reason?: DisconnectReason;

  disconnect(reason: DisconnectReason) {
    this.events.push('disconnect');
    this.reason = reason;
  }
}

export class Player extends Log {
  client!: Client;
  address!: SocketAddress;
  /** While false, the client is neither updated nor given datagrams. */
  isRunning = true;
  /** What the network knows this client as. */
  host!: object;
  transmit!: ClientWiring['transmit'];
}

export class World {
  readonly network: Network;
  server!: Server;
  /** What the network knows the server as. */
  host!: object;
  readonly players: Player[] = [];
  /** The server's side, in the order of `connect`. */
  readonly peers: (Log & { connection: Connection })[] = [];
  /** Sees each datagram as it is sent; false drops it. */
  tap: (flight: Flight) => boolean | void = () => true;
  /** Wraps each call that the world makes to the server or a client. */
  guard = (call: () => void) => call();
  isServerRunning = true;
  /** Whether hosts pass `sinceUpdateMs`. */
  isTimed = true;
  private sendDown!: ServerWiring['transmit'];

  /** With `sleeps`, every host is updated only when its `nextUpdateMs` says so. */
  constructor(
    readonly mode: Mode,
    private readonly options: Partial<ServerOptions> = {},
    seed = 1,
    private readonly sleeps = false,
  ) {
    this.network = new Network({ seed, delayMs: 20 });
    this.restart();
  }

  get nowMs() {
    return this.network.nowMs;
  }

  /** Puts a new server in the place of the old, which says nothing. */
  restart(changes: Partial<ServerOptions> = {}) {
    const create = ({ transmit, random }: ServerWiring) => {
      this.sendDown = transmit;
      const server = (this.server = this.createServer({ random, ...this.options, ...changes }));
      return {
        receivePacket: (bytes, address, sinceMs) => this.deliver({ toServer: true, bytes, address }, sinceMs),
        update: (dtMs) => this.isServerRunning && this.guard(() => server.update(dtMs)),
        get nextUpdateMs() {
          return server.nextUpdateMs;
        },
      };
    };
    this.host = this.network.addServer(create, { sleeps: this.sleeps });
  }

  private createServer(options: Partial<ServerOptions>) {
    const logs = new Map<Connection, Log>();
    return new Server({
      protocolId: 'test',
      ...(this.mode === 'encrypted' ? { crypto: nodeCrypto, keyPair: KEY_PAIR } : { encryptedTransport: true }),
      ...options,
      transmit: (bytes, address) => {
        options.transmit?.(bytes, address);
        this.send({ toServer: false, bytes, address });
      },
      connect: (connection) => {
        const log = Object.assign(new Log(), { connection, events: ['connect'] });
        logs.set(connection, log);
        this.peers.push(log);
        options.connect?.(connection);
      },
      receive: (connection, message, channel, qos) => {
        logs.get(connection)!.events.push(text(message));
        options.receive?.(connection, message, channel, qos);
      },
      disconnect: (connection, reason) => {
        logs.get(connection)!.disconnect(reason);
        options.disconnect?.(connection, reason);
      },
    });
  }

  /** Adds a client, by default on a host of its own. */
  add(options: Partial<ClientOptions> = {}, address?: SocketAddress): Player {
    const player = new Player();
    const create = ({ transmit, random }: ClientWiring) => {
      player.transmit = transmit;
      player.client = this.createClient(player, { random, ...options });
      return {
        receivePacket: (bytes, sinceMs) =>
          this.deliver({ toServer: false, bytes, address: player.address, player }, sinceMs),
        update: (dtMs) => player.isRunning && this.guard(() => player.client.update(dtMs)),
        get nextUpdateMs() {
          return player.client.nextUpdateMs;
        },
      };
    };
    player.host = this.network.addClient(create, { address, sleeps: this.sleeps });
    player.address = this.network.addressOf(player.host);
    this.players.push(player);
    return player;
  }

  private createClient(player: Player, options: Partial<ClientOptions>) {
    const security = { crypto: nodeCrypto, serverKey: KEY_PAIR.publicKey };
    return new Client({
      protocolId: 'test',
      ...(this.mode === 'encrypted' ? security : { encryptedTransport: true }),
      ...options,
      transmit: (bytes) => {
        options.transmit?.(bytes);
        this.send({ toServer: true, bytes, address: player.address, player });
      },
      connect: () => {
        player.events.push('connect');
        options.connect?.();
      },
      receive: (message, channel, qos) => {
        player.events.push(text(message));
        options.receive?.(message, channel, qos);
      },
      disconnect: (reason) => {
        player.disconnect(reason);
        options.disconnect?.(reason);
      },
    });
  }

  /** Adds a client and waits until both sides have seen `connect`. */
  join(options: Partial<ClientOptions> = {}, address?: SocketAddress) {
    const player = this.add(options, address);
    this.until(() => player.events.includes('connect'));
    const peer = this.peers.at(-1)!;
    return { player, client: player.client, peer, connection: peer.connection };
  }

  /** From now on, what is sent to the player's old address no longer reaches it. */
  move(player: Player, address: SocketAddress) {
    this.network.move(player.host, address);
    player.address = address;
  }

  send(flight: Flight) {
    if (this.tap(flight) === false) return;
    if (!flight.toServer) this.sendDown(flight.bytes, flight.address);
    else (flight.player ?? this.playersAt(flight.address)[0]).transmit(flight.bytes);
  }

  /** Hands a datagram over at once. */
  deliver({ toServer, bytes, address, player }: Flight, sinceMs = 0) {
    const sinceUpdateMs = this.isTimed ? sinceMs : undefined;
    if (toServer && this.isServerRunning)
      this.guard(() => this.server.receivePacket(bytes, { ...address }, sinceUpdateMs));
    for (const { isRunning, client } of toServer ? [] : player ? [player] : this.playersAt(address)) {
      if (isRunning) this.guard(() => client.receivePacket(bytes, sinceUpdateMs));
    }
  }

  step(dtMs = 10) {
    this.network.step(dtMs);
  }

  run(ms: number, dtMs = 10) {
    for (let elapsedMs = 0; elapsedMs < ms; elapsedMs += dtMs) this.step(dtMs);
  }

  /** Returns how long it took; throws if it takes longer than `limitMs`. */
  until(condition: () => unknown, limitMs = 30_000, dtMs = 10): number {
    const startMs = this.nowMs;
    while (!condition()) {
      if (this.nowMs - startMs >= limitMs) throw new Error(`not within ${limitMs} ms: ${condition}`);
      this.step(dtMs);
    }
    return this.nowMs - startMs;
  }

  /** Collects what is sent from now on; `keep` may drop some of it. */
  record(keep: (flight: Flight) => boolean = () => true): Flight[] {
    const flights: Flight[] = [];
    this.tap = (flight) => {
      flights.push(flight);
      return keep(flight);
    };
    return flights;
  }

  private playersAt({ address, port }: SocketAddress): Player[] {
    return this.players.filter((player) => player.address.address === address && player.address.port === port);
  }
}
