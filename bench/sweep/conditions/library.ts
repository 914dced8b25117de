import { type EndpointStats, type Qos, ReliableEndpoint, type SendOptions } from 'reliable-endpoint';
import { MTU } from '../../contestant.js';
import type { Contestant, End, Wiring } from './contestant.js';

const ADAPT_EVERY_MS = 250;
const TOLERATED_QUEUE_MS = 40;
const LEAST_BYTES_PER_MS = 5;

class LibraryEnd implements End {
  peer: LibraryEnd = this;
  readonly #endpoint: ReliableEndpoint;
  #bytesPerMs: number;
  #adaptedMs = 0;
  #lastStats: EndpointStats | undefined;

  constructor({ transmit, receive }: Wiring, firstBytesPerMs: number) {
    this.#bytesPerMs = firstBytesPerMs;
    this.#endpoint = new ReliableEndpoint({
      mtu: MTU,
      receive,
      transmit: (datagram) =>
        transmit({
          byteLength: datagram.length,
          read: (sinceUpdateMs) => this.peer.#endpoint.receivePacket(datagram, sinceUpdateMs),
        }),
    });
  }

  get bufferedAmount(): number {
    return this.#endpoint.bufferedAmount;
  }

  send(message: Uint8Array, qos: Qos, options: SendOptions): void {
    this.#endpoint.sendMessage(message, qos, options);
  }

  update(dtMs: number): void {
    this.#endpoint.update(dtMs);
  }

  flush(): void {
    this.#endpoint.flush();
  }

  /** As a game might: it backs off while a queue shows or messages are dropped, and otherwise creeps up. */
  chooseRate(nowMs: number): number {
    if (nowMs < this.#adaptedMs + ADAPT_EVERY_MS) return this.#bytesPerMs;
    const { stats } = this.#endpoint;
    const hasDropped = stats.messagesDropped > (this.#lastStats ?? stats).messagesDropped;
    const isTooFast = hasDropped || stats.rttMs - stats.minRttMs > TOLERATED_QUEUE_MS;
    const next = isTooFast
      ? 0.85 * Math.min(this.#bytesPerMs, stats.bandwidthBytesPerSecond / 1000)
      : 1.08 * this.#bytesPerMs;
    this.#lastStats = stats;
    this.#adaptedMs = nowMs;
    return (this.#bytesPerMs = Math.max(LEAST_BYTES_PER_MS, next));
  }
}

/** The library with its defaults. A stream that adapts starts at three tenths of the link. */
export const library: Contestant = (_, link) => ({
  connect(server, client) {
    const [a, b] = [server, client].map((wiring) => new LibraryEnd(wiring, 0.3 * link.bytesPerMs));
    [a.peer, b.peer] = [b, a];
    return [a, b];
  },
});
