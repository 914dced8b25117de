/** How far behind the newest datagram another may arrive: 160 ms of full datagrams at 100 Mbit/s. */
export const WINDOW = 2048;
const LAP = 2 ** 32;

/** Remembers which of the recent datagram counters have not been seen. */
export class ReplayWindow {
  /** A bit for each counter in the window that has not come. It is made at the first gap. */
  #missing: Uint8Array | undefined = undefined;
  #newest = -1;
  #newestSkipped = -WINDOW - 1;

  /** The counter that has these low 32 bits and lies nearest to the newest. */
  widen(lowBits: number): number {
    const counter = this.#newest + ((lowBits - this.#newest) | 0);
    return counter < 0 ? counter + LAP : counter;
  }

  /** Records a counter, or says why its datagram must be dropped. Only authentic datagrams may come here. */
  admit(counter: number): 'duplicate' | 'stale' | undefined {
    const newest = this.#newest;
    if (counter <= newest - WINDOW) return 'stale';
    if (counter <= newest) return this.#clear(counter) ? undefined : 'duplicate';
    for (let skipped = Math.max(newest + 1, counter - WINDOW + 1); skipped < counter; skipped++) {
      (this.#missing ??= new Uint8Array(WINDOW / 8))[byteOf(skipped)] |= bitOf(skipped);
      this.#newestSkipped = skipped;
    }
    // This counter reuses the bit of the one that now leaves the window.
    if (counter - WINDOW <= this.#newestSkipped) this.#clear(counter);
    this.#newest = counter;
    return undefined;
  }

  /** Returns whether the counter's bit was set. */
  #clear(counter: number): boolean {
    const missing = this.#missing;
    if (missing === undefined || (missing[byteOf(counter)] & bitOf(counter)) === 0) return false;
    missing[byteOf(counter)] ^= bitOf(counter);
    return true;
  }
}

function byteOf(counter: number): number {
  return (counter & (WINDOW - 1)) >> 3;
}

function bitOf(counter: number): number {
  return 1 << (counter & 7);
}
