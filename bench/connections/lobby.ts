import { Qos } from 'reliable-endpoint';
import { Client, type CryptoProvider, type KeyPair, Server } from 'reliable-endpoint/connection';
import { cpuMicros } from '../support/measure.js';

const INPUT = new Uint8Array(32);
const SNAPSHOT = new Uint8Array(200);

export interface Encryption {
  crypto: CryptoProvider;
  keyPair: KeyPair;
}

/** The server's CPU time in a stretch of play, and the messages that both sides got. */
export interface Meters {
  updateMicros: number;
  receiveMicros: number;
  messages: number;
}

/** A server and its clients, a tick apart in each direction. A client's address is its index. */
export class Lobby {
  readonly server: Server<number>;
  /** The first datagram of the first client. */
  hello: Uint8Array | undefined;
  readonly #clients: Client[];
  readonly #up: [Uint8Array, number][] = [];
  readonly #down: [Uint8Array, number][] = [];
  #messages = 0;

  constructor(size: number, encryption: Encryption | undefined) {
    const common = { protocolId: 'bench', receive: () => void this.#messages++ };
    this.server = new Server<number>({
      ...common,
      ...encryption,
      maxConnections: size,
      transmit: (datagram, to) => to < size && this.#down.push([datagram, to]),
    });
    this.#clients = Array.from(
      { length: size },
      (_, address) =>
        new Client({
          ...common,
          ...(encryption && { crypto: encryption.crypto, serverKey: encryption.keyPair.publicKey }),
          transmit: (datagram) => {
            this.hello ??= datagram;
            this.#up.push([datagram, address]);
          },
        }),
    );
  }

  /** Plays for `durationMs`, and checks that everyone is connected at the end. */
  play(durationMs: number, tickMs: number, hasTraffic: boolean): Meters {
    const { server } = this;
    let [updateMicros, receiveMicros] = [0, 0];
    this.#messages = 0;
    for (let elapsedMs = 0; elapsedMs < durationMs; elapsedMs += tickMs) {
      updateMicros += cpuMicros(() => {
        if (hasTraffic) {
          for (const connection of server.connections) connection.sendMessage(SNAPSHOT, Qos.UnreliableSequenced);
        }
        server.update(tickMs);
      });
      receiveMicros += cpuMicros(() => {
        for (const [datagram, from] of this.#up.splice(0)) server.receivePacket(datagram, from);
      });
      for (const [datagram, to] of this.#down.splice(0)) this.#clients[to].receivePacket(datagram);
      for (const client of this.#clients) {
        if (hasTraffic) client.sendMessage(INPUT);
        client.update(tickMs);
      }
    }
    if (server.connections.size !== this.#clients.length) throw new Error('not every client is connected');
    return { updateMicros, receiveMicros, messages: this.#messages };
  }
}
