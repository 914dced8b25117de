import type { Rejections } from './types.js';

const BUCKET_MS = 1000;

/** Bytes in the last second, from two buckets. */
export class RateMeter {
  private startMs = 0;
  private bytes = 0;
  private earlierBytes = 0;

  add(bytes: number, nowMs: number): void {
    if (nowMs - this.startMs >= BUCKET_MS) {
      const buckets = Math.floor((nowMs - this.startMs) / BUCKET_MS);
      this.earlierBytes = buckets === 1 ? this.bytes : 0;
      this.bytes = 0;
      this.startMs += buckets * BUCKET_MS;
    }
    this.bytes += bytes;
  }

  bytesPerSecond(nowMs: number): number {
    this.add(0, nowMs);
    return this.bytes + this.earlierBytes * (1 - (nowMs - this.startMs) / BUCKET_MS);
  }
}

/** The running counts, which outlast a `reset`. */
export class Counters {
  readonly sendRate = new RateMeter();
  readonly receiveRate = new RateMeter();
  heardAtMs = 0;
  datagramsSent = 0;
  datagramsReceived = 0;
  datagramsLost = 0;
  resends = 0;
  repairsSent = 0;
  repairs = 0;
  readonly rejected: Rejections = {
    malformed: 0,
    checksum: 0,
    version: 0,
    duplicate: 0,
    stale: 0,
    invalidAck: 0,
    memory: 0,
    oversize: 0,
  };
}
