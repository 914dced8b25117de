import { Qos } from 'reliable-endpoint';
import { Client, Server } from 'reliable-endpoint/connection';
import { generateKeyPair, nodeCrypto } from 'reliable-endpoint/node-crypto';

const ACTIVE_CONNECTIONS = 1000;
const IDLE_CONNECTIONS = 10_000;
const FORGED_HELLOS = 1_000_000;
const ACTIVE_TICK_MS = 50;
const IDLE_TICK_MS = 16;
const INPUT = new Uint8Array(32);
const SNAPSHOT = new Uint8Array(200);

function cpuMs(work: () => void): number {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

/** A server and its clients, a tick apart in each direction. Only the server's CPU time is counted. */
class Crowd {
  readonly server: Server<number>;
  readonly clients: Client[];
  updateMs = 0;
  receiveMs = 0;
  messages = 0;
  hello: Uint8Array | undefined;
  readonly #up: [Uint8Array, number][] = [];
  readonly #down: [Uint8Array, number][] = [];

  constructor(size: number, isEncrypted: boolean) {
    const keyPair = generateKeyPair();
    const common = { protocolId: 'bench', receive: () => void this.messages++ };
    this.server = new Server<number>({
      ...common,
      ...(isEncrypted && { crypto: nodeCrypto, keyPair }),
      maxConnections: size,
      transmit: (datagram, to) => to < size && this.#down.push([datagram, to]),
    });
    this.clients = Array.from(
      { length: size },
      (_, address) =>
        new Client({
          ...common,
          ...(isEncrypted && { crypto: nodeCrypto, serverKey: keyPair.publicKey }),
          transmit: (datagram) => {
            this.hello ??= datagram;
            this.#up.push([datagram, address]);
          },
        }),
    );
  }

  /** Runs for `durationMs` with the meters started anew, and checks that everyone is connected at the end. */
  run(durationMs: number, tickMs: number, hasTraffic: boolean): void {
    const { server, clients } = this;
    this.updateMs = this.receiveMs = this.messages = 0;
    for (let elapsedMs = 0; elapsedMs < durationMs; elapsedMs += tickMs) {
      this.updateMs += cpuMs(() => {
        if (hasTraffic)
          for (const connection of server.connections) connection.sendMessage(SNAPSHOT, Qos.UnreliableSequenced);
        server.update(tickMs);
      });
      this.receiveMs += cpuMs(() =>
        this.#up.splice(0).forEach(([datagram, from]) => server.receivePacket(datagram, from)),
      );
      for (const [datagram, to] of this.#down.splice(0)) clients[to].receivePacket(datagram);
      for (const client of clients) {
        if (hasTraffic) client.sendMessage(INPUT);
        client.update(tickMs);
      }
    }
    if (server.connections.size !== clients.length) throw new Error('not every client is connected');
  }
}

function measureActive(isEncrypted: boolean): Record<string, number> {
  const durationMs = 10_000;
  const crowd = new Crowd(ACTIVE_CONNECTIONS, isEncrypted);
  crowd.run(2000, ACTIVE_TICK_MS, false);
  const handshakeMs = (crowd.updateMs + crowd.receiveMs) / ACTIVE_CONNECTIONS;
  crowd.run(2000, ACTIVE_TICK_MS, true);
  crowd.run(durationMs, ACTIVE_TICK_MS, true);
  if (crowd.messages !== (2 * ACTIVE_CONNECTIONS * durationMs) / ACTIVE_TICK_MS)
    throw new Error('messages are missing');
  const floodMs = cpuMs(() => {
    for (let i = 0; i < FORGED_HELLOS; i++)
      crowd.server.receivePacket(crowd.hello as Uint8Array, ACTIVE_CONNECTIONS + i);
  });
  return {
    'connections per core at 20 Hz': (ACTIVE_CONNECTIONS * durationMs) / (crowd.updateMs + crowd.receiveMs),
    'handshakes per CPU second': 1000 / handshakeMs,
    'forged Hellos per CPU second': (1000 * FORGED_HELLOS) / floodMs,
  };
}

function measureIdle(isEncrypted: boolean): Record<string, number> {
  const ticks = 625;
  const crowd = new Crowd(IDLE_CONNECTIONS, isEncrypted);
  crowd.run(6000, 100, false);
  crowd.run(ticks * IDLE_TICK_MS, IDLE_TICK_MS, false);
  return {
    '10,000 idle: ms per update': crowd.updateMs / ticks,
    '10,000 idle: ms of receivePacket per tick': crowd.receiveMs / ticks,
  };
}

/** Prints what a server's connections cost, without sockets. */
export function run(): void {
  const table: Record<string, Record<string, number>> = {};
  for (const mode of ['clear', 'encrypted']) {
    const isEncrypted = mode === 'encrypted';
    for (const [row, value] of Object.entries({ ...measureActive(isEncrypted), ...measureIdle(isEncrypted) })) {
      (table[row] ??= {})[mode] = Number(value.toPrecision(3));
    }
  }
  console.log(
    'Connections: server CPU time. At 20 Hz, 32 reliable bytes go up and 200 unreliable ones down; idle ticks are 16 ms.',
  );
  console.table(table);
}
