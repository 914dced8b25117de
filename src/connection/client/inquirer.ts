import type { Rejection } from '../common/rejections.js';
import { Moment, type Runtime } from '../common/runtime.js';
import type { Disavowal } from '../security/key-exchange.js';
import { DatagramType, encodeInquiry, type HandshakeFormat } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';

/** How long the true server has to speak up after a Disavowal, and how often it is asked to. */
const DOUBT_MS = 300;
export const DOUBT_RETRY_MS = 50;
/** However coarse the ticks are. */
const FEWEST_DOUBT_TRIES = 3;

/**
 * Learns that the server no longer knows this connection. Its Disavowal is not believed at once, as a second server
 * with the same identity on the same socket would say just the same.
 */
export class Inquirer {
  readonly #runtime: Runtime;
  readonly #format: HandshakeFormat;
  readonly #connectionId: number;
  readonly #expected: Disavowal;
  /** The Disavowal that nothing has been heard since, and the tries after it. */
  #doubt: Moment | undefined;
  #doubtTries = 0;
  #firstDoubt: Moment | undefined;
  #hasTwin = false;

  constructor(runtime: Runtime, format: HandshakeFormat, connectionId: number, expected: Disavowal) {
    this.#format = format;
    this.#connectionId = connectionId;
    this.#runtime = runtime;
    this.#expected = expected;
  }

  get isInDoubt(): boolean {
    return this.#doubt !== undefined;
  }

  /** An Inquiry, unless its answer could tell nothing new. */
  get inquiry(): Uint8Array<ArrayBuffer> | undefined {
    if (!this.#isCurious()) return undefined;
    return this.#format.write(DatagramType.Inquiry, this.#expected.nonce, encodeInquiry(this.#connectionId));
  }

  #isCurious(): boolean {
    return !this.#doubt && !this.#hasTwin;
  }

  /** Called at each try. An answer to a try that was made in doubt would take `rttMs` to come. */
  isConvinced(silenceMs: number, rttMs: number): boolean {
    if (!this.#doubt || this.#doubtTries++ < FEWEST_DOUBT_TRIES) return false;
    return this.#runtime.awakeMs >= this.#doubt.awakeMs + DOUBT_MS && silenceMs >= rttMs + DOUBT_MS;
  }

  receiveDisavowal(datagram: Uint8Array): Rejection | undefined {
    const parts = this.#format.read(datagram);
    if (typeof parts === 'string') return parts;
    const { nonce, token } = this.#expected;
    if (!sameBytes(nonce, parts.nonce)) return 'foreign';
    if (!sameBytes(token, parts.body.subarray(0, token.length))) return 'checksum';
    if (!this.#isCurious()) return 'duplicate';
    this.#doubt = this.#runtime.mark(new Moment());
    this.#firstDoubt ??= this.#doubt;
    this.#doubtTries = 0;
    return undefined;
  }

  /** The true server has been heard. */
  hear(): void {
    this.#doubt = undefined;
  }

  /** A server that echoes what was sent after a Disavowal was not the one that made it. */
  hearEcho(echoMs: number): void {
    if (this.#firstDoubt && echoMs > this.#firstDoubt.timeMs) this.#hasTwin = true;
  }
}
