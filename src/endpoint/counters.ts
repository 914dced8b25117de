import type { Rejections } from './types.js';

const SECOND_MS = 1000;

const NO_REJECTIONS: Readonly<Rejections> = {
  malformed: 0,
  checksum: 0,
  version: 0,
  duplicate: 0,
  stale: 0,
  invalidAck: 0,
  memory: 0,
  oversize: 0,
};

/** The running counts, which outlast a `reset`. */
export class Counters {
  heardAtMs = 0;
  datagramsSent = 0;
  datagramsReceived = 0;
  /** In the current second. */
  bytesSent = 0;
  bytesReceived = 0;
  #second = 0;
  #earlierBytesSent = 0;
  #earlierBytesReceived = 0;
  datagramsLost = 0;
  resends = 0;
  repairsSent = 0;
  repairs = 0;
  #rejected: Rejections | undefined = undefined;

  get rejections(): Rejections {
    return { ...(this.#rejected ?? NO_REJECTIONS) };
  }

  reject(reason: keyof Rejections): void {
    (this.#rejected ??= this.rejections)[reason]++;
  }

  update(nowMs: number): void {
    if (this.heardAtMs > nowMs) this.heardAtMs = nowMs;
    const second = Math.floor(nowMs / SECOND_MS);
    if (second === this.#second) return;
    this.#earlierBytesSent = second === this.#second + 1 ? this.bytesSent : 0;
    this.#earlierBytesReceived = second === this.#second + 1 ? this.bytesReceived : 0;
    this.bytesSent = this.bytesReceived = 0;
    this.#second = second;
  }

  /** The bytes of the current second, made up to a whole one from the second before. */
  rates(nowMs: number): { sendBytesPerSecond: number; receiveBytesPerSecond: number } {
    const earlierShare = this.#second + 1 - nowMs / SECOND_MS;
    return {
      sendBytesPerSecond: this.bytesSent + earlierShare * this.#earlierBytesSent,
      receiveBytesPerSecond: this.bytesReceived + earlierShare * this.#earlierBytesReceived,
    };
  }
}
