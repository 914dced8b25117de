import { MTU } from '../contestant.js';

/** Before each datagram: its addressee in three bytes and its length in two. */
const HEADER_BYTES = 5;

/** The datagrams sent in one tick, end to end. The first `MTU` bytes are where each is put to be read. */
class Batch {
  #bytes = Buffer.alloc(2 * MTU + HEADER_BYTES);
  #views: Buffer[] = new Array(MTU + 1);
  #end = MTU;

  get capacity(): number {
    return this.#bytes.length;
  }

  add(datagram: Uint8Array, to: number): void {
    const { length } = datagram;
    if (length > MTU) throw new Error(`a datagram of ${length} bytes exceeds the MTU of ${MTU}`);
    const at = this.#end;
    this.#end += HEADER_BYTES + length;
    if (this.#end > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], 2 * this.#end);
      this.#views = new Array(MTU + 1);
    }
    const bytes = this.#bytes;
    bytes[at] = to;
    bytes[at + 1] = to >> 8;
    bytes[at + 2] = to >> 16;
    bytes[at + 3] = length;
    bytes[at + 4] = length >> 8;
    bytes.set(datagram, at + HEADER_BYTES);
  }

  empty(arrive: Arrive): void {
    const bytes = this.#bytes;
    for (let at = MTU; at < this.#end;) {
      const to = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
      const length = bytes[at + 3] | (bytes[at + 4] << 8);
      at += HEADER_BYTES + length;
      bytes.copyWithin(0, at - length, at);
      arrive((this.#views[length] ??= bytes.subarray(0, length)), to);
    }
    this.#end = MTU;
  }
}

/** The datagram is valid until this returns. */
export type Arrive = (datagram: Buffer, to: number) => void;

/**
 * A network for any number of endpoints, with a fixed delay and seeded loss. Unlike the simulator's `Link`, it
 * allocates nothing once it has grown to its traffic, so that the time and the garbage measured are the endpoints'.
 */
export class DelayLine {
  readonly #batches: Batch[];
  readonly #loss: number;
  #sending = 0;
  #randomState = 1;

  constructor(delayTicks: number, loss = 0) {
    this.#batches = Array.from({ length: delayTicks + 1 }, () => new Batch());
    this.#loss = loss;
  }

  /** The memory of the line itself. */
  get bufferBytes(): number {
    return this.#batches.reduce((sum, batch) => sum + batch.capacity, 0);
  }

  send(datagram: Uint8Array, to: number): void {
    this.#randomState = (Math.imul(this.#randomState, 1_664_525) + 1_013_904_223) | 0;
    if ((this.#randomState >>> 0) / 2 ** 32 >= this.#loss) this.#batches[this.#sending].add(datagram, to);
  }

  /** Begins a tick, and hands over what was sent `delayTicks` ticks ago. */
  tick(arrive: Arrive): void {
    this.#sending = (this.#sending + 1) % this.#batches.length;
    this.#batches[(this.#sending + 1) % this.#batches.length].empty(arrive);
  }
}
