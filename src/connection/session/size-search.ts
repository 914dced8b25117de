/** The sizes to try: QUIC's minimum, IPv4's minimum without its headers, and two more down to our own minimum. */
const FALLBACK_SIZES = [1200, 548, 256, 128];
/** A size is chosen after this many answers with none to a larger one. By chance, that happens once in 256 searches. */
const CONVINCING_ANSWERS = 8;
/** Enough for the smallest size to collect its `CONVINCING_ANSWERS`. */
const MAX_PROBES = 64;

/** Finds out which size of datagram passes, from the answers to Pings that are padded to each size in turn. */
export class SizeSearch {
  /** Largest first. */
  readonly #sizes: number[];
  /** By the time stamp that an answer would echo. */
  readonly #sent = new Map<number, number>();
  #probes = 0;
  #next = 0;
  /** The largest size that has been answered, and how often. */
  #passingBytes = 0;
  #answers = 0;

  constructor(mtu: number) {
    this.#sizes = [mtu, ...FALLBACK_SIZES.filter((size) => size < mtu)];
  }

  /** The size to use from now on, once that is known. It is the first size if nothing speaks for another. */
  get result(): number | undefined {
    if (this.#answers >= CONVINCING_ANSWERS) return this.#passingBytes;
    return this.#passingBytes === this.#sizes[0] || this.#probes >= MAX_PROBES ? this.#sizes[0] : undefined;
  }

  /** The size for a Ping with this stamp. Sizes below one that has passed are of no more interest. */
  probe(stampMs: number): number {
    if (!(this.#sizes[this.#next] >= this.#passingBytes)) this.#next = 0;
    const size = this.#sizes[this.#next++];
    this.#probes++;
    this.#sent.set(stampMs, size);
    return size;
  }

  hear(echoMs: number): void {
    const size = this.#sent.get(echoMs);
    if (size === undefined || size < this.#passingBytes) return;
    this.#answers = size === this.#passingBytes ? this.#answers + 1 : 1;
    this.#passingBytes = size;
  }
}
