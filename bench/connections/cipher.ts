// What the platform's cipher costs by itself: the floor under an encrypted connection.
import { median } from '../contestant.js';
import { CipherLoad } from '../support/cipher-load.js';
import { cpuMicros } from '../support/measure.js';

const ROUNDS = 7;
const DATAGRAMS_PER_ROUND = 10_000;

/** Microseconds to seal one datagram and open one. */
export function cipherMicros(bodyBytes: number): number {
  const load = new CipherLoad(bodyBytes);
  const round = (): void => {
    for (let i = 0; i < DATAGRAMS_PER_ROUND; i++) {
      load.seal();
      load.open();
    }
  };
  return median(Array.from({ length: ROUNDS }, () => cpuMicros(round))) / DATAGRAMS_PER_ROUND;
}
