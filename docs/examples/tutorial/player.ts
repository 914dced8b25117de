import { Qos, type Bytes } from 'reliable-endpoint';
import { Client, type ClientOptions } from 'reliable-endpoint/connection';
import { COMMON, decode, encode, type Snapshot } from './protocol.js';

type Options = Omit<ClientOptions, 'protocolId' | 'receive'>;

export class Player {
  client!: Client;
  steering = { x: 0, y: 0 };
  snapshot: Snapshot | undefined;
  readonly chat: string[] = [];
  readonly #options: Options;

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
    if (this.client.state === 'connected') {
      this.client.sendMessage(encode({ type: 'steer', ...this.steering }), Qos.UnreliableSequenced);
    }
    this.client.update(dtMs);
  }
}
