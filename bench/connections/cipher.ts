// What the platform's cipher costs by itself: the floor under an encrypted connection.
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { median } from '../contestant.js';
import { cpuMicros } from '../support/measure.js';

const ROUNDS = 7;
const DATAGRAMS_PER_ROUND = 10_000;
const TAG_BYTES = 16;

/** Microseconds to seal one datagram and open one. */
export function cipherMicros(bodyBytes: number): number {
  const cipher = nodeCrypto.aes256Gcm(new Uint8Array(32));
  const [nonce, header, body, sealed] = [12, 9, bodyBytes, bodyBytes + TAG_BYTES].map((bytes) => new Uint8Array(bytes));
  const round = (): void => {
    for (let i = 0; i < DATAGRAMS_PER_ROUND; i++) {
      cipher.seal(nonce, header, body, sealed);
      if (!cipher.open(nonce, header, sealed)) throw new Error('a sealed datagram did not open');
    }
  };
  return median(Array.from({ length: ROUNDS }, () => cpuMicros(round))) / DATAGRAMS_PER_ROUND;
}
