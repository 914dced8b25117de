import { copyAll, NO_BYTES } from '../bytes/copy.js';

/** A game's slabs stay small, as a process may hold many clients. A download's are as large as still saves time. */
export const SMALL_DATAGRAM_BYTES = 512;
const MOST_SMALL_DATAGRAMS = 32;
const LARGEST_SLAB_BYTES = 65_536;

/** Makes `'owned'` datagrams: views that are never written again, several to one buffer, as a buffer is slow to make. */
export class DatagramSlab {
  #slab: Uint8Array<ArrayBuffer> = NO_BYTES;
  /** `slab.buffer`, whose getter is slow. */
  #memory = NO_BYTES.buffer;
  #usedBytes = 0;
  /** Bytes handed out since the endpoint was last idle, and in the busy period before: the guess for the next slab. */
  #periodBytes = 0;
  #lastPeriodBytes = 0;

  copy(source: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    const datagram = this.allocate(source.length);
    copyAll(datagram, 0, source);
    return datagram;
  }

  /** Room for one datagram, for the caller to fill. */
  allocate(length: number): Uint8Array<ArrayBuffer> {
    this.#periodBytes += length;
    // A slab that the user has transferred away has a length of 0, and is replaced here too.
    if (this.#usedBytes + length > this.#slab.length) {
      const wanted = Math.max(this.#periodBytes, this.#lastPeriodBytes);
      const mostBytes = length <= SMALL_DATAGRAM_BYTES ? MOST_SMALL_DATAGRAMS * length : LARGEST_SLAB_BYTES;
      this.#slab = new Uint8Array(Math.min(wanted, mostBytes));
      this.#memory = this.#slab.buffer;
      this.#usedBytes = 0;
    }
    const datagram = new Uint8Array(this.#memory, this.#usedBytes, length);
    this.#usedBytes += length;
    return datagram;
  }

  onIdle(): void {
    if (this.#periodBytes === 0) return;
    this.#lastPeriodBytes = this.#periodBytes;
    this.#periodBytes = 0;
    this.#slab = NO_BYTES;
    this.#memory = NO_BYTES.buffer;
  }
}
