// The outside of a connection's datagrams: type, connection id, counter, body, tag.

import { copyAll, viewOf } from '../../bytes/copy.js';
import { crc32c } from '../../bytes/crc32c.js';
import { readInt32, readUint32, writeUint32 } from '../../bytes/integers.js';
import type { Rejection } from '../common/rejections.js';
import { CHECKSUM_BYTES, firstByte, Suite, type DatagramType } from '../wire/datagrams.js';
import { nonceFor, type NoiseSession } from './noise.js';
import { TAG_BYTES } from './provider.js';
import { ReplayWindow } from './replay-window.js';

const ID_AT = 1;
const COUNTER_AT = 5;
const HEADER_BYTES = 9;

/**
 * AES-GCM is safe for 2^28 datagrams of up to 2 KiB under one key (RFC 9001, 6.6 and B.1.1); a longer one counts for
 * several. The margin leaves room for the last tick's datagrams, and for the Close.
 */
const KEY_USES = 2 ** 28 - 2 ** 20;
const BYTES_PER_USE = 2048;

export function envelopeBytes(suite: Suite): number {
  return HEADER_BYTES + (suite === Suite.Noise ? TAG_BYTES : CHECKSUM_BYTES);
}

export function readConnectionId(datagram: Uint8Array): number | 'malformed' {
  return datagram.length < HEADER_BYTES ? 'malformed' : readInt32(datagram, ID_AT);
}

function headerOf(datagram: Uint8Array): Uint8Array {
  return viewOf(datagram, 0, HEADER_BYTES);
}

function afterHeader(datagram: Uint8Array): Uint8Array {
  return viewOf(datagram, HEADER_BYTES, datagram.length - HEADER_BYTES);
}

/** Seals and opens the datagrams of one connection. */
export class Envelope {
  /** Signed, since V8 keeps those unboxed as the keys of a `Map`. */
  readonly connectionId: number;
  readonly suite: Suite;
  /** Whether a key has been used for as long as is safe. */
  isSpent = false;
  /** The ciphers; or, in clear, the checksum's seed, which a stranger who cannot see the traffic does not know. */
  readonly #keys: NoiseSession | number;
  readonly #window = new ReplayWindow();
  #nextCounter = 0;
  #sealingUses = 0;

  constructor(connectionId: number, keys: NoiseSession | number) {
    this.connectionId = connectionId | 0;
    this.suite = typeof keys === 'number' ? Suite.Clear : Suite.Noise;
    this.#keys = keys;
  }

  /** Fills `datagram`, which is `envelopeBytes` longer than `body`. */
  seal(type: DatagramType, body: Uint8Array, datagram: Uint8Array): void {
    const keys = this.#keys;
    const counter = this.#nextCounter++;
    datagram[0] = firstByte(type);
    writeUint32(datagram, ID_AT, this.connectionId);
    writeUint32(datagram, COUNTER_AT, counter);
    if (typeof keys === 'number') {
      const end = HEADER_BYTES + body.length;
      copyAll(datagram, HEADER_BYTES, body);
      writeUint32(datagram, end, crc32c(datagram, 0, end, keys));
    } else {
      keys.sending.seal(nonceFor(counter), headerOf(datagram), body, afterHeader(datagram));
      this.#sealingUses += Math.ceil(datagram.length / BYTES_PER_USE);
      if (this.#sealingUses >= KEY_USES) this.isSpent = true;
    }
  }

  /** The body, which may be a view of `datagram`. */
  open(datagram: Uint8Array): Uint8Array | Rejection {
    if (datagram.length < envelopeBytes(this.suite)) return 'malformed';
    const counter = this.#window.widen(readUint32(datagram, COUNTER_AT));
    const body = this.#verify(datagram, counter);
    if (!body) return 'checksum';
    // A peer of the first release does not watch its own key.
    if (counter >= KEY_USES && this.suite === Suite.Noise) this.isSpent = true;
    return this.#window.admit(counter) ?? body;
  }

  #verify(datagram: Uint8Array, counter: number): Uint8Array | undefined {
    const keys = this.#keys;
    if (typeof keys !== 'number')
      return keys.receiving.open(nonceFor(counter), headerOf(datagram), afterHeader(datagram));
    const end = datagram.length - CHECKSUM_BYTES;
    const isIntact = readUint32(datagram, end) === crc32c(datagram, 0, end, keys);
    return isIntact ? viewOf(datagram, HEADER_BYTES, end - HEADER_BYTES) : undefined;
  }
}
