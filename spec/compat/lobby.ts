import type { Client, Connection, DisconnectReason, KeyPair, Server } from 'reliable-endpoint/connection';
import { Link, type LinkConditions } from 'reliable-endpoint/sim';
import { seededRandom } from '../../src/sim/random.js';
import { type Ledger, receiveInto } from './ledger.js';
import { TICK_MS } from './networks.js';
import type { Library } from './releases.js';

export interface Player {
  address: string;
  client: Client;
  connection: Connection<string>;
  up: Ledger[];
  down: Ledger[];
  reasons: { client?: DisconnectReason; server?: DisconnectReason };
}

/** A server and its clients, each from a library of any age, with a bad link each way. */
export class Lobby {
  readonly server: Server<string>;
  readonly #players: Player[] = [];
  readonly #uplink: Link;
  readonly #downlink: Link;
  readonly #keyPair?: KeyPair;
  readonly #draw = seededRandom(1);
  readonly #random = (bytes: Uint8Array) => bytes.forEach((_, i) => (bytes[i] = 256 * this.#draw()));

  constructor(library: Library, network: LinkConditions, encrypted: boolean) {
    this.#uplink = new Link({ ...network, seed: 1, deliver() {} });
    this.#downlink = new Link({ ...network, seed: 2, deliver() {} });
    if (encrypted) this.#keyPair = library.generateKeyPair();
    const playerOf = ({ name }: Connection<string>) => this.#players[Number(name)];
    this.server = new library.Server<string>({
      protocolId: 'game',
      random: this.#random,
      ...(encrypted && {
        crypto: library.nodeCrypto,
        keyPair: this.#keyPair,
        authenticate: ({ credentials }) => credentials === 'ticket',
      }),
      transmit: (datagram, to) => this.#downlink.send(datagram, (bytes) => this.#clientAt(to)?.receivePacket(bytes)),
      connect: (connection) => (playerOf(connection).connection = connection),
      receive: (connection, ...message) => receiveInto(playerOf(connection).up)(...message),
      disconnect: (connection, reason) => (playerOf(connection).reasons.server = reason),
    });
  }

  /** Adds a client, and runs until it is in. */
  join(library: Library, up: Ledger[], down: Ledger[]): Player {
    const name = String(this.#players.length);
    const player = { address: `home of ${name}`, up, down, reasons: {} } as Player;
    player.client = new library.Client({
      protocolId: 'game',
      name,
      random: this.#random,
      ...(this.#keyPair && { crypto: library.nodeCrypto, serverKey: this.#keyPair.publicKey, credentials: 'ticket' }),
      transmit: (datagram) => {
        const from = player.address;
        this.#uplink.send(datagram, (bytes) => this.server.receivePacket(bytes, from));
      },
      receive: receiveInto(down),
      disconnect: (reason) => (player.reasons.client = reason),
    });
    this.#players.push(player);
    while (player.client.state === 'connecting') this.run(TICK_MS);
    expect(player.client.state).toBe('connected');
    return player;
  }

  run(durationMs: number): void {
    const parts = [this.#uplink, this.#downlink, this.server, ...this.#players.map(({ client }) => client)];
    for (let ms = 0; ms < durationMs; ms += TICK_MS) for (const part of parts) part.update(TICK_MS);
  }

  /** Runs until nothing is left to send. */
  settle(): void {
    const senders = this.#players.flatMap(({ client, connection }) => [client, connection]);
    const busy = () => senders.some((sender) => sender.bufferedAmount > 0);
    for (let seconds = 0; seconds < 120 && busy(); seconds++) this.run(1000);
    expect(busy()).toBe(false);
    this.run(1000);
  }

  #clientAt(address: string): Client | undefined {
    return this.#players.find((player) => player.address === address)?.client;
  }
}
