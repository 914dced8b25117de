import { type EndpointSettings, ReliableEndpoint } from 'reliable-endpoint';
import { MTU } from '../contestant.js';
import { type Arrive, DelayLine } from './delay-line.js';
import { NumberedMessages } from './numbered-messages.js';

export const TICK_MS = 1000 / 60;

/** 50 ms each way. */
const DELAY_TICKS = 3;

/** What each endpoint of a game sends in a tick, reliable and ordered. */
export const GAME = { messageBytes: 40, messagesPerTick: 3 };

export interface CrowdOptions {
  size: number;
  messageBytes: number;
  loss?: number;
  settings?: EndpointSettings;
}

/** Endpoints in pairs on one thread, ticking at 60 Hz. Every message is checked on arrival. */
export class Crowd {
  readonly endpoints: ReliableEndpoint[];
  readonly messages: NumberedMessages;
  readonly line: DelayLine;
  readonly #arrive: Arrive = (datagram, to) => this.endpoints[to].receivePacket(datagram);

  constructor({ size, messageBytes, loss, settings }: CrowdOptions) {
    this.messages = new NumberedMessages(messageBytes, size);
    this.line = new DelayLine(DELAY_TICKS, loss);
    this.endpoints = Array.from(
      { length: size },
      (_, index) =>
        new ReliableEndpoint({
          mtu: MTU,
          transmit: (datagram) => this.line.send(datagram, index ^ 1),
          receive: (message) => this.messages.check(message, index ^ 1),
          ...settings,
        }),
    );
  }

  /** In each tick, all that is due arrives; then each endpoint sends its messages and updates. */
  play(ticks: number, messagesPerTick = 0): void {
    const { endpoints, messages } = this;
    for (let tick = 0; tick < ticks; tick++) {
      this.line.tick(this.#arrive);
      for (let index = 0; index < endpoints.length; index++) {
        for (let i = 0; i < messagesPerTick; i++) endpoints[index].sendMessage(messages.next(index));
        endpoints[index].update(TICK_MS);
      }
    }
  }

  /** Plays until every message has arrived, and throws if one does not. */
  finish(): void {
    this.messages.awaitAll(() => this.play(1));
  }
}
