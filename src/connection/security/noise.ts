// Noise_NX_25519_AESGCM_SHA256, after revision 34 of the Noise Protocol Framework:
//   -> e
//   <- e, ee, s, es

import { NO_BYTES } from '../../bytes/copy.js';
import { concat, utf8 } from '../wire/fields.js';
import { KEY_BYTES, TAG_BYTES, type Cipher, type CryptoProvider, type KeyAgreement } from './provider.js';

const PROTOCOL_NAME = 'Noise_NX_25519_AESGCM_SHA256';
const SEALED_KEY_END = 2 * KEY_BYTES + TAG_BYTES;

const nonce = new Uint8Array(12);
const nonceView = new DataView(nonce.buffer);

/** Noise's AES-GCM nonce: 32 zero bits, then the counter, big-endian. Valid until the next call. */
export function nonceFor(counter: number): Uint8Array {
  nonceView.setUint32(4, Math.floor(counter / 2 ** 32));
  nonceView.setUint32(8, counter >>> 0);
  return nonce;
}

/** What a finished handshake leaves to one side. */
export interface NoiseSession {
  sending: Cipher;
  receiving: Cipher;
  handshakeHash: Uint8Array;
}

class SymmetricState {
  readonly #crypto: CryptoProvider;
  #hash: Uint8Array = new Uint8Array(KEY_BYTES);
  #chainingKey = this.#hash;
  /** In NX each key seals one field, so its nonce is always 0. */
  #cipher!: Cipher;

  /** Starts from the state after the first message: a key and a payload, both in clear. */
  constructor(crypto: CryptoProvider, prologue: Uint8Array, first: Uint8Array) {
    this.#crypto = crypto;
    this.#hash.set(utf8(PROTOCOL_NAME));
    this.mixHash(prologue);
    this.mixHash(first.subarray(0, KEY_BYTES));
    this.mixHash(first.subarray(KEY_BYTES));
  }

  mixHash(data: Uint8Array): void {
    this.#hash = this.#crypto.sha256(concat(this.#hash, data));
  }

  /** Returns false if the peer's key gives no secret. */
  mixSecret(own: KeyAgreement, peerKey: Uint8Array): boolean {
    const secret = own.agree(peerKey);
    if (!secret) return false;
    const [chainingKey, key] = this.#deriveKeys(secret);
    this.#chainingKey = chainingKey;
    this.#cipher = this.#crypto.aes256Gcm(key);
    return true;
  }

  encryptAndHash(plaintext: Uint8Array): Uint8Array {
    const sealed = new Uint8Array(plaintext.length + TAG_BYTES);
    this.#cipher.seal(nonceFor(0), this.#hash, plaintext, sealed);
    this.mixHash(sealed);
    return sealed;
  }

  decryptAndHash(sealed: Uint8Array): Uint8Array | undefined {
    const plaintext = this.#cipher.open(nonceFor(0), this.#hash, sealed);
    this.mixHash(sealed);
    return plaintext;
  }

  split(isInitiator: boolean): NoiseSession {
    const ciphers = this.#deriveKeys(NO_BYTES).map((key) => this.#crypto.aes256Gcm(key));
    const [sending, receiving] = isInitiator ? ciphers : ciphers.reverse();
    return { sending, receiving, handshakeHash: this.#hash };
  }

  /** HKDF with two outputs. */
  #deriveKeys(input: Uint8Array): Uint8Array[] {
    const key = this.#crypto.hmacSha256(this.#chainingKey, input);
    const first = this.#crypto.hmacSha256(key, Uint8Array.of(1));
    return [first, this.#crypto.hmacSha256(key, Uint8Array.of(...first, 2))];
  }
}

/** The responder's step. Returns undefined if `first`, the initiator's key and then any payload, is unusable. */
export function respond(
  crypto: CryptoProvider,
  prologue: Uint8Array,
  keys: { ephemeral: KeyAgreement; static: KeyAgreement },
  first: Uint8Array,
  payload: Uint8Array,
): (NoiseSession & { second: Uint8Array }) | undefined {
  if (first.length < KEY_BYTES) return undefined;
  const initiatorKey = first.subarray(0, KEY_BYTES);
  const state = new SymmetricState(crypto, prologue, first);
  state.mixHash(keys.ephemeral.publicKey);
  if (!state.mixSecret(keys.ephemeral, initiatorKey)) return undefined;
  const sealedKey = state.encryptAndHash(keys.static.publicKey);
  if (!state.mixSecret(keys.static, initiatorKey)) return undefined;
  const second = concat(keys.ephemeral.publicKey, sealedKey, state.encryptAndHash(payload));
  return { second, ...state.split(false) };
}

/** The initiator's last step. It keeps no state, so a forged `second` does not spoil the true one. */
export function finish(
  crypto: CryptoProvider,
  prologue: Uint8Array,
  ephemeral: KeyAgreement,
  first: Uint8Array,
  second: Uint8Array,
): (NoiseSession & { responderKey: Uint8Array; payload: Uint8Array }) | undefined {
  if (second.length < SEALED_KEY_END + TAG_BYTES) return undefined;
  const responderEphemeral = second.subarray(0, KEY_BYTES);
  const state = new SymmetricState(crypto, prologue, first);
  state.mixHash(responderEphemeral);
  if (!state.mixSecret(ephemeral, responderEphemeral)) return undefined;
  const responderKey = state.decryptAndHash(second.subarray(KEY_BYTES, SEALED_KEY_END));
  if (!responderKey || !state.mixSecret(ephemeral, responderKey)) return undefined;
  const payload = state.decryptAndHash(second.subarray(SEALED_KEY_END));
  return payload && { responderKey, payload, ...state.split(true) };
}
