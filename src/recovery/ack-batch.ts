import { Recycler } from '../buffers/recycler.js';
import type { AckSample } from '../path/ack-sample.js';
import type { SentDatagram } from './sent-datagram.js';

/** Sums up the acknowledgements between two updates. One whose arrival time is unknown is dated at the later update. */
export class AckBatch implements AckSample {
  bytes = 0;
  sentMs = 0;
  deliveredAtSend = 0;
  newestRttMs = 0;
  holdMs = 0;
  hasNewest = false;
  isLimited = true;
  oldestRttMs = 0;
  #rttSum = 0;
  #untimedBytes = 0;
  #isNewestUntimed = false;

  static blank(): AckBatch {
    return batches.take() ?? new AckBatch();
  }

  get meanRttMs(): number {
    return Math.max(0, this.#rttSum / this.bytes);
  }

  /** Whether it holds an arrival that only the next update can put a time to. */
  get awaitsTime(): boolean {
    return this.#untimedBytes > 0;
  }

  add(datagram: SentDatagram, rttMs: number, holdMs: number, isTimed: boolean, isNewest: boolean): void {
    if (isNewest && !this.hasNewest) this.oldestRttMs = rttMs;
    this.bytes += datagram.bytes;
    this.#rttSum += (rttMs - holdMs) * datagram.bytes;
    this.isLimited &&= datagram.isLimited;
    if (!isTimed) this.#untimedBytes += datagram.bytes;
    if (!isNewest) return;
    this.hasNewest = true;
    this.newestRttMs = rttMs;
    this.holdMs = holdMs;
    this.#isNewestUntimed = !isTimed;
    this.sentMs = datagram.sentMs;
    this.deliveredAtSend = datagram.deliveredAtSend;
  }

  close(stepMs: number): void {
    this.#rttSum += this.#untimedBytes * stepMs;
    if (this.#isNewestUntimed) {
      this.newestRttMs += stepMs;
      this.oldestRttMs += stepMs;
    }
    // A hold longer than the whole round trip cannot be true, and is ignored.
    if (this.holdMs <= this.newestRttMs + 1) return;
    this.#rttSum += this.holdMs * this.bytes;
    this.holdMs = 0;
  }

  recycle(): void {
    this.bytes = this.#rttSum = this.#untimedBytes = 0;
    this.hasNewest = false;
    this.isLimited = true;
    batches.give(this);
  }
}

const batches = new Recycler<AckBatch>();
