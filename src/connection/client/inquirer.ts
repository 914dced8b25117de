import type { Rejection } from '../common/rejections.js';
import { Moment, type Runtime } from '../common/runtime.js';
import type { Disavowal } from '../security/key-exchange.js';
import type { HandshakeDatagram } from '../wire/datagrams.js';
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
  readonly #expected: Disavowal;
  /** The Disavowal that nothing has been heard since, and the tries after it. */
  #doubt: Moment | undefined;
  #doubtTries = 0;
  #firstDoubt: Moment | undefined;
  #hasTwin = false;

  constructor(runtime: Runtime, expected: Disavowal) {
    this.#runtime = runtime;
    this.#expected = expected;
  }

  get isInDoubt(): boolean {
    return this.#doubt !== undefined;
  }

  /** Whether an Inquiry could tell anything new. */
  get isCurious(): boolean {
    return !this.#doubt && !this.#hasTwin;
  }

  /** The nonce of an Inquiry. */
  get nonce(): Uint8Array {
    return this.#expected.nonce;
  }

  /** Called at each try. An answer to a try that was made in doubt would take `rttMs` to come. */
  isConvinced(silenceMs: number, rttMs: number): boolean {
    if (!this.#doubt || this.#doubtTries++ < FEWEST_DOUBT_TRIES) return false;
    return this.#runtime.awakeMs >= this.#doubt.awakeMs + DOUBT_MS && silenceMs >= rttMs + DOUBT_MS;
  }

  receiveDisavowal({ nonce, body }: HandshakeDatagram): Rejection | undefined {
    const { token } = this.#expected;
    if (!sameBytes(nonce, this.nonce)) return 'foreign';
    if (!sameBytes(token, body.subarray(0, token.length))) return 'checksum';
    if (!this.isCurious) return 'duplicate';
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
