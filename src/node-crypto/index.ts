import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  getRandomValues,
  type KeyObject,
} from 'node:crypto';
import {
  KEY_BYTES,
  TAG_BYTES,
  type Cipher,
  type CryptoProvider,
  type KeyAgreement,
  type KeyPair,
} from '../connection/security/provider.js';

/** What precedes a raw X25519 secret key in PKCS #8 (RFC 8410). */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b656e04220420', 'hex');

function importSecretKey(secretKey: Uint8Array): KeyObject {
  // `Buffer.concat` and `Buffer.from` would put the key in Node's shared pool, which any small buffer's `.buffer` shows.
  const der = Buffer.alloc(PKCS8_PREFIX.length + secretKey.length);
  der.set(PKCS8_PREFIX);
  der.set(secretKey, PKCS8_PREFIX.length);
  const privateKey = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  // Freed memory comes back through `Buffer.allocUnsafe`, and as the next pool.
  der.fill(0);
  return privateKey;
}

function x25519(secretKey: Uint8Array): KeyAgreement {
  const privateKey = importSecretKey(secretKey);
  const { x } = createPublicKey(privateKey).export({ format: 'jwk' });
  return {
    publicKey: new Uint8Array(Buffer.from(x as string, 'base64url')),
    agree(peerKey) {
      const key = { kty: 'OKP', crv: 'X25519', x: Buffer.from(peerKey).toString('base64url') };
      try {
        return diffieHellman({ privateKey, publicKey: createPublicKey({ key, format: 'jwk' }) });
      } catch {
        // OpenSSL refuses a key that makes the secret all zeros.
        return undefined;
      }
    },
  };
}

const keyInUse = new Uint8Array(KEY_BYTES);

/**
 * Node reads each key from this one array. A `KeyObject`, or an array that Node has seen, lies several cache misses
 * away, which costs a twentieth of the library's time in a full server.
 */
function load(key: Uint8Array): Uint8Array {
  keyInUse.set(key);
  return keyInUse;
}

function aes256Gcm(keyBytes: Uint8Array): Cipher {
  if (keyBytes.length !== KEY_BYTES) throw new RangeError(`key must be ${KEY_BYTES} bytes, got ${keyBytes.length}`);
  const key = Uint8Array.from(keyBytes);
  return {
    seal(nonce, associated, plaintext, output) {
      const cipher = createCipheriv('aes-256-gcm', load(key), nonce).setAAD(associated);
      output.set(cipher.update(plaintext));
      cipher.final();
      output.set(cipher.getAuthTag(), plaintext.length);
    },
    open(nonce, associated, sealed) {
      const end = sealed.length - TAG_BYTES;
      if (end < 0) return undefined;
      const decipher = createDecipheriv('aes-256-gcm', load(key), nonce).setAAD(associated);
      decipher.setAuthTag(sealed.subarray(end));
      const plaintext = decipher.update(sealed.subarray(0, end));
      try {
        decipher.final();
      } catch {
        return undefined;
      }
      // A plain view: the endpoint's code stays fast if it meets one class of array.
      return new Uint8Array(plaintext.buffer, plaintext.byteOffset, plaintext.length);
    },
  };
}

/**
 * The primitives for encrypted connections, from `node:crypto`.
 *
 * @example
 * const server = new Server({ protocolId, transmit, receive, crypto: nodeCrypto, keyPair });
 * const client = new Client({ protocolId, transmit, receive, crypto: nodeCrypto, serverKey: keyPair.publicKey });
 */
export const nodeCrypto: CryptoProvider = {
  x25519,
  aes256Gcm,
  sha256: (data) => createHash('sha256').update(data).digest(),
  hmacSha256: (key, data) => createHmac('sha256', key).update(data).digest(),
};

/**
 * Makes a server's long-term keys. Keep `secretKey` on the server, and give `publicKey` to its clients.
 *
 * @example
 * const { publicKey, secretKey } = generateKeyPair();
 */
export function generateKeyPair(): KeyPair {
  const secretKey = getRandomValues(new Uint8Array(KEY_BYTES));
  return { publicKey: x25519(secretKey).publicKey, secretKey };
}
