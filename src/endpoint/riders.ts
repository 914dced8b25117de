import type { ReceiveMemory } from '../channels/receive/receive-memory.js';
import type { DatagramWriter } from '../wire/datagram-writer.js';
import type { Features } from '../wire/features.js';

/** Small control frames that never cause a datagram, and go at the end of one that leaves anyway. */
export class Riders {
  readonly #features: Features;
  readonly #memory: ReceiveMemory;

  constructor(features: Features, memory: ReceiveMemory) {
    this.#features = features;
    this.#memory = memory;
  }

  /** The room to leave for them: a quarter of the datagram at most. */
  roomIn(mtu: number): number {
    return Math.min(this.#features.owedBytes + (this.#memory.bases?.reportBytes ?? 0), mtu >> 2);
  }

  /** Fills the `bytes` that were left. `sequence` is the datagram's, if its fate is followed. */
  write(writer: DatagramWriter, bytes: number, sequence: number | undefined): void {
    writer.end = writer.at + bytes;
    this.#features.write(writer, sequence);
    this.#memory.bases?.writeReports(writer);
  }
}
