import { Qos, type Bytes } from 'reliable-endpoint';
import { Server, type ServerOptions, type SocketAddress } from 'reliable-endpoint/connection';
import { FixedStep } from '../techniques/fixed-step.js';
import { InputBuffer } from '../techniques/input-buffer.js';
import { COMMON, decode, encode, STEP_MS } from './protocol.js';

const STRIDE = 4;
const clamp = (position: number): number => Math.max(0, Math.min(1000, position));

type Point = { x: number; y: number };
type Lantern = Point & { name: string; score: number; inputs: InputBuffer<Point> };

export class Room<Address = SocketAddress> {
  readonly server: Server<Address, Lantern>;
  readonly lanterns = new Map<string, Lantern>();
  readonly fireflies = Array.from({ length: 200 }, (_, i) => ({ x: 50 * (i % 20), y: 100 * Math.floor(i / 20) }));
  readonly #step = new FixedStep(STEP_MS);

  constructor(options: Omit<ServerOptions<Address, Lantern>, 'protocolId' | 'receive'>) {
    this.server = new Server<Address, Lantern>({
      ...COMMON,
      ...options,
      connect: (connection) => {
        const { name } = connection;
        connection.data = { name, x: 25, y: 500, score: 0, ...this.lanterns.get(name), inputs: new InputBuffer() };
        this.lanterns.set(name, connection.data);
      },
      receive: (connection, bytes) => {
        const message = decode(bytes);
        switch (message?.type) {
          case 'steer':
            connection.data.inputs.push(message);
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
    for (let steps = this.#step.advance(dtMs); steps > 0; steps--) {
      for (const { data: lantern } of this.server.connections) this.#move(lantern);
      const snapshot = encode({ type: 'snapshot', fireflies: this.fireflies, lanterns: [...this.lanterns.values()] });
      this.server.broadcast(snapshot, Qos.UnreliableSequenced, { delta: true });
    }
    this.server.update(dtMs);
  }

  #move(lantern: Lantern): void {
    for (const { x, y } of lantern.inputs.take()) {
      lantern.x = clamp(lantern.x + x * STRIDE);
      lantern.y = clamp(lantern.y + y * STRIDE);
    }
    for (const firefly of this.fireflies) {
      if (Math.hypot(firefly.x - lantern.x, firefly.y - lantern.y) > 20) continue;
      lantern.score++;
      firefly.y = (firefly.y + 450) % 1000;
    }
  }
}
