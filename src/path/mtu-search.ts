/** RFC 8899, section 5.1.2: a size is too large once this many probes of it are lost. */
const MAX_PROBES = 3;

/** The search ends this near to the limit. */
const PRECISION_BYTES = 16;

/** A finished search begins again after this, as routes change. */
const SEARCH_AGAIN_MS = 30_000;

/** This many large datagrams lost in a row are taken for a black hole. A false alarm costs one probe. */
const BLACK_HOLE_LOSSES = 6;

/** Finds the largest datagram that the path carries, after RFC 8899. */
export class MtuSearch {
  mtu: number;
  /** The smallest size known to fail, or one above `maxMtu` if none has. */
  #tooLarge: number;
  #isProbing = false;
  #lostProbes = 0;
  #lostInRow = 0;
  #searchAgainMs = 0;
  readonly #baseMtu: number;
  readonly #maxMtu: number;

  constructor(baseMtu: number, maxMtu: number) {
    this.#baseMtu = baseMtu;
    this.#maxMtu = maxMtu;
    this.mtu = baseMtu;
    this.#tooLarge = maxMtu + 1;
  }

  /** The base has just been found to be the most that passes, so the search for more waits. */
  postpone(nowMs: number): void {
    this.#tooLarge = this.#baseMtu + 1;
    this.#searchAgainMs = nowMs + SEARCH_AGAIN_MS;
  }

  /** The size to probe now, or 0. */
  probeBytes(nowMs: number): number {
    if (this.#isProbing || this.mtu === this.#maxMtu) return 0;
    if (this.#tooLarge <= this.#maxMtu && this.#tooLarge - this.mtu <= PRECISION_BYTES) {
      if (nowMs < this.#searchAgainMs) return 0;
      this.#tooLarge = this.#maxMtu + 1;
    }
    const guess = this.#tooLarge > this.#maxMtu ? this.#maxMtu : (this.mtu + this.#tooLarge) >> 1;
    return Math.min(guess, 2 * this.mtu);
  }

  onProbeSent(): void {
    this.#isProbing = true;
  }

  onProbeEnded(bytes: number, arrived: boolean, nowMs: number): void {
    this.#isProbing = false;
    this.#searchAgainMs = nowMs + SEARCH_AGAIN_MS;
    if (!arrived && ++this.#lostProbes < MAX_PROBES) return;
    this.#lostProbes = 0;
    if (arrived) this.mtu = Math.max(this.mtu, bytes);
    else this.#tooLarge = bytes;
  }

  onDatagramEnded(bytes: number, arrived: boolean): void {
    if (bytes <= this.#baseMtu || bytes > this.mtu) return;
    // A datagram only a little above the base says little about the full size.
    if (arrived && 2 * bytes > this.#baseMtu + this.mtu) this.#lostInRow = 0;
    if (!arrived && ++this.#lostInRow >= BLACK_HOLE_LOSSES) this.fallBack();
  }

  fallBack(): void {
    // Nothing above the base is known to pass, so there is nothing to undo, and a postponed search keeps waiting.
    if (this.#tooLarge === this.#baseMtu + 1) return;
    this.mtu = this.#baseMtu;
    this.#tooLarge = this.#maxMtu + 1;
    this.#lostInRow = this.#lostProbes = 0;
  }
}
