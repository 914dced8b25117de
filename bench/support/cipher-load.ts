import { nodeCrypto } from 'reliable-endpoint/node-crypto';

const TAG_BYTES = 16;

/** Calls the platform's cipher as a connection would for one datagram, and does nothing else. */
export class CipherLoad {
  readonly #cipher = nodeCrypto.aes256Gcm(new Uint8Array(32));
  readonly #nonce = new Uint8Array(12);
  readonly #header = new Uint8Array(9);
  readonly #body: Uint8Array;
  readonly #sealed: Uint8Array;

  constructor(bodyBytes: number) {
    this.#body = new Uint8Array(bodyBytes);
    this.#sealed = new Uint8Array(bodyBytes + TAG_BYTES);
    this.seal();
  }

  seal(): void {
    this.#cipher.seal(this.#nonce, this.#header, this.#body, this.#sealed);
  }

  open(): void {
    if (!this.#cipher.open(this.#nonce, this.#header, this.#sealed)) throw new Error('a sealed datagram did not open');
  }
}
