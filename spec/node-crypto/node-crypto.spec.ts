import * as exported from '../../src/node-crypto/index.js';
import { World } from '../connection/world.js';

const { generateKeyPair, nodeCrypto } = exported;

test('the exports', () => {
  expect(Object.keys(exported).sort()).toEqual(['generateKeyPair', 'nodeCrypto']);
});

test('key pairs are fresh, and agree on a secret', () => {
  const [a, b] = [generateKeyPair(), generateKeyPair()];
  expect([a.publicKey.length, a.secretKey.length]).toEqual([32, 32]);
  expect(a.secretKey).not.toEqual(b.secretKey);
  const secret = nodeCrypto.x25519(a.secretKey).agree(b.publicKey);
  expect(secret).toHaveLength(32);
  expect(nodeCrypto.x25519(b.secretKey).agree(a.publicKey)).toEqual(secret);
  expect(nodeCrypto.x25519(a.secretKey).agree(new Uint8Array(32))).toBeUndefined();
});

test.each([0, 1, 100])('a cipher opens %i sealed bytes, and nothing else', (length) => {
  const cipher = nodeCrypto.aes256Gcm(new Uint8Array(32).fill(1));
  const nonce = new Uint8Array(12);
  const plaintext = new Uint8Array(length + 1).fill(2).subarray(1);
  const sealed = new Uint8Array(length + 19).subarray(3);
  cipher.seal(nonce, Uint8Array.of(3), plaintext, sealed);
  expect(cipher.open(nonce, Uint8Array.of(3), sealed)).toEqual(plaintext);
  expect(cipher.open(nonce, Uint8Array.of(4), sealed)).toBeUndefined();
  expect(cipher.open(nonce, Uint8Array.of(3), sealed.subarray(0, -4))).toBeUndefined();
});

test('no secret of a server, a client or a connection gets into Node’s shared pool', () => {
  const pools = new Set<ArrayBufferLike>();
  const secrets: Uint8Array[] = [generateKeyPair().secretKey];
  const watch =
    (call: (...args: any[]) => unknown) =>
    (key: Uint8Array, ...rest: unknown[]) => {
      secrets.push(new Uint8Array(key));
      pools.add(Buffer.from('hi').buffer);
      const result = call(key, ...rest);
      pools.add(Buffer.from('hi').buffer);
      return result;
    };
  const { x25519, aes256Gcm, hmacSha256 } = nodeCrypto;
  const crypto: any = {
    ...nodeCrypto,
    x25519: watch(x25519),
    aes256Gcm: watch(aes256Gcm),
    hmacSha256: watch(hmacSha256),
  };
  const keyPair = generateKeyPair();
  new World('encrypted', { crypto, keyPair }, 12_345).join({ crypto, serverKey: keyPair.publicKey });
  expect(secrets).toContainEqual(keyPair.secretKey);
  for (const pool of pools) expect(secrets.filter((secret) => Buffer.from(pool).includes(secret))).toEqual([]);
});
