import type { ReceiveMemory } from '../channels/receive/receive-memory.js';
import type { DatagramWriter } from '../wire/datagram-writer.js';
import type { Features } from '../wire/features.js';
import type { Rebuilder } from './rebuilder.js';

/** Small control frames that never cause a datagram, and go at the end of one that leaves anyway. */
export class Riders {
  /** From the first repair frame on. */
  rebuilder: Rebuilder | undefined = undefined;
  readonly #features: Features;
  readonly #memory: ReceiveMemory;

  constructor(features: Features, memory: ReceiveMemory) {
    this.#features = features;
    this.#memory = memory;
  }

  /** The room to leave for them: a quarter of the datagram at most. */
  roomIn(mtu: number): number {
    const reportBytes = (this.#memory.bases?.reportBytes ?? 0) + (this.rebuilder?.noticeBytes ?? 0);
    return Math.min(this.#features.owedBytes + reportBytes, mtu >> 2);
  }

  /** Fills the `bytes` that were left. `sequence` is the datagram's, if its fate is followed. */
  write(writer: DatagramWriter, bytes: number, sequence: number | undefined): void {
    writer.end = writer.at + bytes;
    this.#features.write(writer, sequence);
    this.rebuilder?.writeNotices(writer);
    this.#memory.bases?.writeReports(writer);
  }
}
