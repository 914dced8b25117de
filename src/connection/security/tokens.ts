import { writeUint32 } from '../../bytes/integers.js';
import { CHALLENGE_BYTES } from '../wire/control.js';
import { COOKIE_BYTES, RESET_TOKEN_BYTES, NONCE_BYTES } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';
import type { CryptoProvider } from './provider.js';
import { siphash } from './siphash.js';

/** A cookie holds in the period it was made in and the next: long enough for any round trip. */
const COOKIE_PERIOD_MS = 10_000;
const INPUT_HEADER_BYTES = 5;

/** Keeps a token that was made for one use from passing for another. */
enum Purpose {
  Cookie,
  Challenge,
  Password,
  Reset,
}

/** Keyed hashes that let a server recognise what it has said without remembering it. */
export class Tokens {
  readonly #secret: Uint8Array;
  readonly #crypto: CryptoProvider | undefined;
  /** Reused, because a flood of strangers should cost little. */
  #input = new Uint8Array(256);

  constructor(secret: Uint8Array, crypto: CryptoProvider | undefined) {
    this.#secret = secret;
    this.#crypto = crypto;
  }

  /** `attempt` names an address and a client's nonce. */
  cookie(attempt: string, timeMs: number): Uint8Array {
    return this.#hash(Purpose.Cookie, Math.floor(timeMs / COOKIE_PERIOD_MS), attempt, COOKIE_BYTES);
  }

  isCookie(cookie: Uint8Array, attempt: string, timeMs: number): boolean {
    return (
      sameBytes(cookie, this.cookie(attempt, timeMs)) ||
      sameBytes(cookie, this.cookie(attempt, timeMs - COOKIE_PERIOD_MS))
    );
  }

  /** With `moves`, the count of earlier changes of address, a late answer cannot move a connection back. */
  challenge(connectionId: number, moves: number, addressKey: string): Uint8Array {
    return this.#hash(Purpose.Challenge, moves, `${connectionId} ${addressKey}`, CHALLENGE_BYTES);
  }

  /** Depends on the Welcome's random start too, or a stranger could collect the token of every id beforehand. */
  resetToken(connectionId: number, welcome: Uint8Array): Uint8Array {
    const nonce = String.fromCharCode(...welcome.subarray(0, NONCE_BYTES));
    const token = new Uint8Array(RESET_TOKEN_BYTES);
    // SipHash is shorter than a token, and the rest stays zero.
    token.set(this.#hash(Purpose.Reset, connectionId, nonce, RESET_TOKEN_BYTES));
    return token;
  }

  /** Compares hashes, so that the time taken says nothing of where the two differ. */
  samePassword(a: string, b: string): boolean {
    return sameBytes(this.#hash(Purpose.Password, 0, a), this.#hash(Purpose.Password, 0, b));
  }

  #hash(purpose: Purpose, number: number, text: string, length = Infinity): Uint8Array {
    const inputBytes = INPUT_HEADER_BYTES + 2 * text.length;
    if (inputBytes > this.#input.length) this.#input = new Uint8Array(inputBytes);
    const input = this.#input.subarray(0, inputBytes);
    input[0] = purpose;
    writeUint32(input, 1, number);
    for (let i = 0, at = INPUT_HEADER_BYTES; i < text.length; i++) {
      input[at++] = text.charCodeAt(i);
      input[at++] = text.charCodeAt(i) >>> 8;
    }
    const hash = this.#crypto ? this.#crypto.hmacSha256(this.#secret, input) : siphash(this.#secret, input);
    return hash.length > length ? hash.slice(0, length) : hash;
  }
}
