import { Qos, type Bytes } from 'reliable-endpoint';
import { Server, type ServerOptions, type SocketAddress } from 'reliable-endpoint/connection';
import { COMMON, decode, encode } from './protocol.js';

const UNITS_PER_MS = 0.2;
const clamp = (position: number): number => Math.max(0, Math.min(1000, position));

type Lantern = { name: string; x: number; y: number; score: number; steering: { x: number; y: number } };

export class Room<Address = SocketAddress> {
  readonly server: Server<Address, Lantern>;
  readonly lanterns = new Map<string, Lantern>();
  readonly fireflies = Array.from({ length: 200 }, (_, i) => ({ x: 50 * (i % 20), y: 100 * Math.floor(i / 20) }));

  constructor(options: Omit<ServerOptions<Address, Lantern>, 'protocolId' | 'receive'>) {
    this.server = new Server<Address, Lantern>({
      ...COMMON,
      ...options,
      connect: (connection) => {
        const { name } = connection;
        connection.data = this.lanterns.get(name) ?? { name, x: 25, y: 500, score: 0, steering: { x: 0, y: 0 } };
        this.lanterns.set(name, connection.data);
      },
      receive: (connection, bytes) => {
        const message = decode(bytes);
        switch (message?.type) {
          case 'steer':
            connection.data.steering = message;
            break;
          case 'chat':
            this.server.broadcast(encode({ type: 'chat', text: `${connection.name}: ${message.text.slice(0, 200)}` }));
            break;
          default:
            connection.abort('that is no message of a player');
        }
      },
    });
  }

  receivePacket(datagram: Bytes, from: Address, sinceUpdateMs?: number): void {
    this.server.receivePacket(datagram, from, sinceUpdateMs);
  }

  update(dtMs: number): void {
    for (const { data: lantern } of this.server.connections) this.#move(lantern, dtMs);
    const snapshot = encode({ type: 'snapshot', fireflies: this.fireflies, lanterns: [...this.lanterns.values()] });
    this.server.broadcast(snapshot, Qos.UnreliableSequenced, { delta: true });
    this.server.update(dtMs);
  }

  #move(lantern: Lantern, dtMs: number): void {
    lantern.x = clamp(lantern.x + lantern.steering.x * UNITS_PER_MS * dtMs);
    lantern.y = clamp(lantern.y + lantern.steering.y * UNITS_PER_MS * dtMs);
    for (const firefly of this.fireflies) {
      if (Math.hypot(firefly.x - lantern.x, firefly.y - lantern.y) > 20) continue;
      lantern.score++;
      firefly.y = (firefly.y + 450) % 1000;
    }
  }
}
