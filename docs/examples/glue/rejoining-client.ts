import type { Bytes } from 'reliable-endpoint';
import { Client, type ClientOptions, type DisconnectCode } from 'reliable-endpoint/connection';

/** The others are refusals and kicks, which another try would only meet again. */
const WORTH_ANOTHER_TRY: DisconnectCode[] = ['timeout', 'shutdown', 'overloaded', 'full'];
/** Drawn at random, so that the players of a restarted server do not all return at once. */
const MIN_WAIT_MS = 200;
const MAX_WAIT_MS = 1200;
/** The wait doubles each time that the server turns us away, up to this many times. */
const MAX_DOUBLINGS = 4;

/** A `Client` is one connection. This makes the next whenever one is lost, with the same options and callbacks. */
export class RejoiningClient {
  readonly #options: ClientOptions;
  #current: Client;
  #hasEnded = false;
  #waitMs = Infinity;
  #doublings = 0;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#current = this.#join();
  }

  /** Between two connections it is the one that has closed. */
  get current(): Client {
    return this.#current;
  }

  /** Whether there will be no more tries. It is up to date when `disconnect` is called. */
  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Leaves at once and for good, as when the page closes. */
  leave(text?: string): void {
    this.#hasEnded = true;
    this.#current.abort(text);
    this.#current.flush();
  }

  receivePacket(datagram: Bytes, sinceUpdateMs?: number): void {
    this.#current.receivePacket(datagram, sinceUpdateMs);
  }

  update(dtMs: number): void {
    this.#waitMs -= dtMs;
    if (this.#waitMs <= 0 && !this.#hasEnded) this.#current = this.#join();
    this.#current.update(dtMs);
  }

  #join(): Client {
    this.#waitMs = Infinity;
    return new Client({
      ...this.#options,
      connect: () => {
        this.#doublings = 0;
        this.#options.connect?.();
      },
      disconnect: (reason) => {
        this.#hasEnded ||= !WORTH_ANOTHER_TRY.includes(reason.code);
        this.#waitMs = this.#drawWaitMs() * 2 ** this.#doublings;
        // A timeout is a long wait already.
        if (reason.code !== 'timeout') this.#doublings = Math.min(MAX_DOUBLINGS, this.#doublings + 1);
        this.#options.disconnect?.(reason);
      },
    });
  }

  /** From the client's own source, so that a seeded test repeats. */
  #drawWaitMs(): number {
    const { random = (bytes) => crypto.getRandomValues(bytes) } = this.#options;
    const byte = new Uint8Array(1);
    random(byte);
    return MIN_WAIT_MS + ((MAX_WAIT_MS - MIN_WAIT_MS) * byte[0]) / 255;
  }
}
