/** How far behind the newest datagram another may arrive: 160 ms of full datagrams at 100 Mbit/s. */
export const WINDOW = 2048;
const LAP = 2 ** 32;

/** Remembers which of the recent datagram counters have been seen. */
export class ReplayWindow {
  readonly #seen = new Uint8Array(WINDOW / 8);
  #newest = -1;

  /** The counter that has these low 32 bits and lies nearest to the newest. */
  widen(lowBits: number): number {
    const counter = this.#newest + ((lowBits - this.#newest) | 0);
    return counter < 0 ? counter + LAP : counter;
  }

  /** Records a counter, or says why its datagram must be dropped. Only authentic datagrams may come here. */
  admit(counter: number): 'duplicate' | 'stale' | undefined {
    if (counter <= this.#newest - WINDOW) return 'stale';
    for (let skipped = Math.max(this.#newest + 1, counter - WINDOW + 1); skipped <= counter; skipped++) {
      this.#seen[(skipped % WINDOW) >>> 3] &= ~(1 << (skipped & 7));
    }
    this.#newest = Math.max(this.#newest, counter);
    const index = (counter % WINDOW) >>> 3;
    const bit = 1 << (counter & 7);
    if (this.#seen[index] & bit) return 'duplicate';
    this.#seen[index] |= bit;
    return undefined;
  }
}
