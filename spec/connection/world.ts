// A server and its clients on a seeded network, in virtual time.

import { Client, Server } from '../../src/connection/index.js';
import type { ClientOptions, Connection, DisconnectReason, ServerOptions } from '../../src/connection/index.js';
import type { SocketAddress } from '../../src/connection/index.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { Link } from '../../src/sim/index.js';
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
}

export class World {
  readonly server: Server;
  readonly players: Player[] = [];
  /** The server's side, in the order of `connect`. */
  readonly peers: (Log & { connection: Connection })[] = [];
  /** Carries both directions. */
  readonly link: Link;
  /** Sees each datagram as it is sent; false drops it. */
  tap: (flight: Flight) => boolean | void = () => true;
  /** Wraps each call that the world makes to the server or a client. */
  guard = (call: () => void) => call();
  isServerRunning = true;
  nowMs = 0;
  private readonly fill: (bytes: Uint8Array) => void;
  private readonly sockets = new Map<string, Player[]>();

  constructor(
    readonly mode: Mode,
    options: Partial<ServerOptions> = {},
    seed = 1,
  ) {
    this.link = new Link({ seed, delayMs: 20, deliver() {} });
    this.fill = seededFill(seed + 1_000_000);
    const logs = new Map<Connection, Log>();
    this.server = new Server({
      protocolId: 'test',
      random: this.fill,
      ...(mode === 'encrypted' ? { crypto: nodeCrypto, keyPair: KEY_PAIR } : { encryptedTransport: true }),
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
    const index = this.players.push(player);
    this.move(player, address ?? { address: `10.0.${index >> 8}.${index & 255}`, port: 5000 });
    const security = { crypto: nodeCrypto, serverKey: KEY_PAIR.publicKey };
    player.client = new Client({
      protocolId: 'test',
      random: this.fill,
      ...(this.mode === 'encrypted' ? security : { encryptedTransport: true }),
      ...options,
      transmit: (bytes) => {
        options.transmit?.(bytes);
        this.send({ toServer: true, bytes, address: player.address });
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
    return player;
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
    if (player.address) this.socket(player.address).splice(this.socket(player.address).indexOf(player), 1);
    player.address = address;
    this.socket(address).push(player);
  }

  send(flight: Flight) {
    if (this.tap(flight) === false) return;
    this.link.send(flight.bytes, (bytes, sinceUpdateMs) => this.deliver({ ...flight, bytes }, sinceUpdateMs));
  }

  deliver({ toServer, bytes, address }: Flight, sinceUpdateMs = 0) {
    if (toServer && this.isServerRunning)
      this.guard(() => this.server.receivePacket(bytes, { ...address }, sinceUpdateMs));
    for (const player of toServer ? [] : this.socket(address)) {
      if (player.isRunning) this.guard(() => player.client.receivePacket(bytes, sinceUpdateMs));
    }
  }

  step(dtMs = 10) {
    this.link.update(dtMs);
    this.nowMs += dtMs;
    if (this.isServerRunning) this.guard(() => this.server.update(dtMs));
    for (const player of this.players) if (player.isRunning) this.guard(() => player.client.update(dtMs));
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

  private socket({ address, port }: SocketAddress): Player[] {
    const key = `${address} ${port}`;
    if (!this.sockets.has(key)) this.sockets.set(key, []);
    return this.sockets.get(key)!;
  }
}
