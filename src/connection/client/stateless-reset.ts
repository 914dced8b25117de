import type { Rejection } from '../common/rejections.js';
import { Moment, type Runtime } from '../common/runtime.js';
import type { ResetToken } from '../security/key-exchange.js';
import { DatagramType, encodeResetRequest, type HandshakeFormat } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';

/** After a Reset, the server has this long to show that it does know the connection. */
const CONFIRM_MS = 300;
/** Meanwhile it is pinged this often, and at least this many times however slow the ticks are. */
export const CONFIRM_RETRY_MS = 50;
const FEWEST_CONFIRM_TRIES = 3;

/**
 * Learns that the server no longer knows this connection, as by QUIC's stateless reset (RFC 9000, 10.3). A Reset counts
 * only if the server then stays silent, since a second server with the same keys on the same socket would send one too.
 */
export class StatelessReset {
  readonly #runtime: Runtime;
  readonly #format: HandshakeFormat;
  readonly #connectionId: number;
  readonly #expected: ResetToken;
  /** When a Reset came, if the server has not been heard since; and the tries after it. */
  #pending: Moment | undefined;
  #tries = 0;
  #firstReset: Moment | undefined;
  #hasSecondServer = false;

  constructor(runtime: Runtime, format: HandshakeFormat, connectionId: number, expected: ResetToken) {
    this.#format = format;
    this.#connectionId = connectionId;
    this.#runtime = runtime;
    this.#expected = expected;
  }

  get isPending(): boolean {
    return this.#pending !== undefined;
  }

  /** A ResetRequest, unless its answer would be ignored. */
  get request(): Uint8Array<ArrayBuffer> | undefined {
    if (!this.#takesResets()) return undefined;
    return this.#format.write(DatagramType.ResetRequest, this.#expected.nonce, encodeResetRequest(this.#connectionId));
  }

  #takesResets(): boolean {
    return !this.#pending && !this.#hasSecondServer;
  }

  /** Counts a try, and says whether the server has now been silent for long enough to believe the Reset. */
  isConfirmed(silenceMs: number, rttMs: number): boolean {
    if (!this.#pending || this.#tries++ < FEWEST_CONFIRM_TRIES) return false;
    return this.#runtime.awakeMs >= this.#pending.awakeMs + CONFIRM_MS && silenceMs >= rttMs + CONFIRM_MS;
  }

  receive(datagram: Uint8Array): Rejection | undefined {
    const parts = this.#format.read(datagram);
    if (typeof parts === 'string') return parts;
    const { nonce, token } = this.#expected;
    if (!sameBytes(nonce, parts.nonce)) return 'foreign';
    if (!sameBytes(token, parts.body.subarray(0, token.length))) return 'checksum';
    if (!this.#takesResets()) return 'duplicate';
    this.#pending = this.#runtime.mark(new Moment());
    this.#firstReset ??= this.#pending;
    this.#tries = 0;
    return undefined;
  }

  /** An authentic datagram has come, so the server does know the connection. */
  hear(): void {
    this.#pending = undefined;
  }

  /** If our server answers what was sent after a Reset, another server made that Reset. */
  hearEcho(echoMs: number): void {
    if (this.#firstReset && echoMs > this.#firstReset.timeMs) this.#hasSecondServer = true;
  }
}
