import type { DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import { Moment, type Runtime } from '../common/runtime.js';
import type { Agreement, ClientExchange } from '../security/key-exchange.js';
import {
  CLOSING_FLAG,
  COOKIE_BODY_BYTES,
  DatagramType,
  encodeHello,
  Suite,
  type HandshakeFormat,
} from '../wire/datagrams.js';

/** A server that is closing gives its text after the Welcome. If none comes in this time, it has gone. */
const CLOSING_WAIT_MS = 2000;

/** Why the client gives up, by the server's suite. */
const OTHER_SUITE: Partial<Record<number, string>> = {
  [Suite.Clear]: 'the server does not encrypt',
  [Suite.Noise]: 'the server requires encryption',
};

/** The client's way from its Hello to the Welcome. */
export class Handshake {
  readonly #runtime: Runtime;
  readonly #format: HandshakeFormat;
  readonly #exchange: ClientExchange;
  readonly #nonce: Uint8Array;
  #cookie: Uint8Array | undefined;
  /** When a Cookie first said that the server is closing. */
  #closing: Moment | undefined;

  constructor(runtime: Runtime, format: HandshakeFormat, exchange: ClientExchange, nonce: Uint8Array) {
    this.#runtime = runtime;
    this.#format = format;
    this.#exchange = exchange;
    this.#nonce = nonce;
  }

  get hasCookie(): boolean {
    return this.#cookie !== undefined;
  }

  /** Whether the server said that it was closing, and has not been heard of since. */
  hasServerGone(timeoutMs: number): boolean {
    const waitMs = Math.min(CLOSING_WAIT_MS, timeoutMs / 2);
    return this.#closing !== undefined && this.#runtime.awakeMs >= this.#closing.awakeMs + waitMs;
  }

  /** The Hello or the Request. */
  nextDatagram(): Uint8Array<ArrayBuffer> {
    const { suite, offer } = this.#exchange;
    return this.#cookie
      ? this.#format.write(DatagramType.Request, this.#nonce, Uint8Array.of(suite), this.#cookie, offer)
      : this.#format.write(DatagramType.Hello, this.#nonce, encodeHello(suite));
  }

  /** Returns a reason if the client must give up. */
  receiveCookie(body: Uint8Array): DisconnectReason | Rejection | undefined {
    if (body.length < COOKIE_BODY_BYTES) return 'malformed';
    const suite = body[0] & ~CLOSING_FLAG;
    if (suite !== this.#exchange.suite) {
      return { code: 'server-key', text: OTHER_SUITE[suite] ?? 'the server uses an unknown cipher suite' };
    }
    if (body[0] & CLOSING_FLAG) this.#closing ??= this.#runtime.mark(new Moment());
    this.#cookie = new Uint8Array(body.subarray(1, COOKIE_BODY_BYTES));
    return undefined;
  }

  receiveWelcome(body: Uint8Array): Agreement | DisconnectReason | Rejection {
    const agreement = this.#exchange.finish(this.#format.prologue(this.#nonce), body);
    return agreement === 'wrong-key' ? { code: 'server-key', text: 'the server has another key' } : agreement;
  }
}
