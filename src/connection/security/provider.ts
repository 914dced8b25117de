/** The length of every key, and of a SHA-256 hash. */
export const KEY_BYTES = 32;
export const TAG_BYTES = 16;

/** An X25519 key pair of 32 bytes each. */
export interface KeyPair {
  publicKey: Uint8Array;
  secretKey: Uint8Array;
}

/** One X25519 secret key, ready for use. */
export interface KeyAgreement {
  publicKey: Uint8Array;
  /** The shared secret, or undefined if `peerKey` is of low order. */
  agree(peerKey: Uint8Array): Uint8Array | undefined;
}

/** AES-256-GCM under one key, with 12-byte nonces and 16-byte tags. Arguments are valid only during the call. */
export interface Cipher {
  /** Writes the ciphertext and then the tag to `output`, which has exactly that length. */
  seal(nonce: Uint8Array, associated: Uint8Array, plaintext: Uint8Array, output: Uint8Array): void;
  /** The plaintext in a buffer of its own, or undefined if the tag at the end of `sealed` is wrong. */
  open(nonce: Uint8Array, associated: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
}

/** The synchronous primitives of `Noise_NX_25519_AESGCM_SHA256`. */
export interface CryptoProvider {
  /** Takes any 32 bytes. */
  x25519(secretKey: Uint8Array): KeyAgreement;
  aes256Gcm(key: Uint8Array): Cipher;
  sha256(data: Uint8Array): Uint8Array;
  hmacSha256(key: Uint8Array, data: Uint8Array): Uint8Array;
}
