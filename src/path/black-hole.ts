/** Every path carries datagrams of this size, so their loss says nothing about the MTU. */
const ALWAYS_PASSING_BYTES = 128;

/** Fewer losses are too often chance. A false alarm costs one probe. */
const SUSPICIOUS_LOSSES = 3;

/** Notices that large datagrams are lost and none as large arrives, whatever becomes of small ones (RFC 8899, 4.3). */
export class BlackHoleDetector {
  #largestLostBytes = 0;
  #losses = 0;

  onDatagramEnded(bytes: number, arrived: boolean): void {
    if (arrived) {
      if (bytes >= this.#largestLostBytes) this.#losses = this.#largestLostBytes = 0;
    } else if (bytes > Math.max(ALWAYS_PASSING_BYTES, this.#largestLostBytes / 2)) {
      this.#largestLostBytes = Math.max(this.#largestLostBytes, bytes);
      this.#losses++;
    }
  }

  /** Whether the size should be tested. The count then starts again. */
  takeSuspicion(): boolean {
    if (this.#losses < SUSPICIOUS_LOSSES) return false;
    this.#losses = this.#largestLostBytes = 0;
    return true;
  }
}
