import type { Bytes } from 'reliable-endpoint';
import type { Pipe } from './pipe.js';

/** A server answers a heartbeat each second, so a pipe that is silent this long is dead, even if it looks open. */
const MAX_SILENCE_MS = 3000;
/** The pause after every way has failed, as while the server is down. */
const RETRY_MS = 1000;
/** A longer update is a pause of our own, in which the pipe was not heard out. */
const MAX_COUNTED_MS = 500;

/** Opens a pipe, or gives up within seconds. */
export type Way = () => Promise<Pipe>;

/**
 * Keeps one pipe open, by the first of `ways` that works, and replaces it when it dies. The `Client` above notices
 * only some loss, and the server only a new address: no message is lost or repeated.
 */
export class Dialer {
  /** In the order of preference. A change counts from the next pipe. */
  ways: readonly Way[];
  readonly #receive: (datagram: Bytes) => void;
  #pipe: Pipe | undefined;
  #nextWay = 0;
  #waitMs = 0;
  /** The time since the oldest datagram after which nothing has come. */
  #unansweredMs: number | undefined;
  #isClosed = false;

  constructor(ways: readonly Way[], receive: (datagram: Bytes) => void) {
    this.ways = ways;
    this.#receive = receive;
  }

  get pipe(): Pipe | undefined {
    return this.#pipe;
  }

  hasRoom(): boolean {
    return this.#pipe?.hasRoom() ?? false;
  }

  send(datagram: Uint8Array<ArrayBuffer>): void {
    this.#unansweredMs ??= 0;
    this.#pipe?.send(datagram);
  }

  update(dtMs: number): void {
    if (!this.#pipe) {
      this.#waitMs -= dtMs;
      if (this.#waitMs <= 0 && !this.#isClosed) void this.#dial();
    } else if (this.#unansweredMs !== undefined || !this.hasRoom()) {
      this.#unansweredMs = (this.#unansweredMs ?? 0) + Math.min(dtMs, MAX_COUNTED_MS);
      if (this.#unansweredMs > MAX_SILENCE_MS) this.drop();
    }
  }

  /** Gives the pipe up, for another. */
  drop(): void {
    const pipe = this.#pipe;
    if (!pipe) return;
    this.#pipe = pipe.onDatagram = pipe.onClose = undefined;
    pipe.close();
    this.#prepareNext();
  }

  close(): void {
    this.#isClosed = true;
    this.drop();
  }

  async #dial(): Promise<void> {
    this.#waitMs = Infinity;
    try {
      // Only a pipe that brings a datagram sends us back to the first way: one may open, and yet carry nothing.
      this.#adopt(await this.ways[this.#nextWay++ % this.ways.length]());
    } catch (error) {
      console.info(`A transport did not open: ${(error as Error).message}`);
      this.#prepareNext();
    }
  }

  #adopt(pipe: Pipe): void {
    if (this.#isClosed) return pipe.close();
    this.#pipe = pipe;
    this.#unansweredMs = undefined;
    pipe.onClose = () => this.drop();
    pipe.onDatagram = (datagram) => {
      this.#nextWay = 0;
      this.#unansweredMs = undefined;
      this.#receive(datagram);
    };
  }

  #prepareNext(): void {
    const hasTriedAll = this.#nextWay >= this.ways.length;
    this.#waitMs = hasTriedAll ? RETRY_MS : 0;
    if (hasTriedAll) this.#nextWay = 0;
  }
}
