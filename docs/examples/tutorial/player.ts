import { Qos, type Bytes } from 'reliable-endpoint';
import { Client, type ClientOptions } from 'reliable-endpoint/connection';
import { FixedStep } from '../techniques/fixed-step.js';
import { COMMON, decode, encode, STEP_MS, type Snapshot } from './protocol.js';

type Options = Omit<ClientOptions, 'protocolId' | 'receive'>;

export class Player {
  client!: Client;
  steering = { x: 0, y: 0 };
  snapshot: Snapshot | undefined;
  readonly chat: string[] = [];
  readonly #options: Options;
  readonly #step = new FixedStep(STEP_MS);

  constructor(options: Options) {
    this.#options = options;
    this.join();
  }

  join(): void {
    this.client = new Client({
      ...COMMON,
      ...this.#options,
      receive: (bytes) => {
        const message = decode(bytes);
        if (message?.type === 'snapshot') this.snapshot = message;
        if (message?.type === 'chat') this.chat.push(message.text);
      },
    });
  }

  say(text: string): void {
    this.client.sendMessage(encode({ type: 'chat', text }));
  }

  receivePacket(datagram: Bytes, sinceUpdateMs?: number): void {
    this.client.receivePacket(datagram, sinceUpdateMs);
  }

  update(dtMs: number): void {
    for (let steps = this.#step.advance(dtMs); steps > 0 && this.client.state === 'connected'; steps--) {
      this.client.sendMessage(encode({ type: 'steer', ...this.steering }), Qos.ReliableOrdered, { channel: 1 });
    }
    this.client.update(dtMs);
  }
}
