import type { LinkedList } from '../../../buffers/linked-list.js';

/** A real-time lane may run ahead of its share, or have data waiting, for this long: time for a key frame. */
const BURST_MS = 300;

/** However small its share, it may run ahead by two datagrams. */
const LEAST_BURST_BYTES = 2400;

const IDLE = -1;

/** A lane's account with the scheduler. Lanes extend it, as a separate object would cost a server a cache miss each. */
export class LaneShare<Lane extends LaneShare<Lane>> {
  /** Its place among the real-time or the bulk lanes, while it has work. */
  list: LinkedList<Lane> | undefined = undefined;
  previous: Lane | undefined = undefined;
  next: Lane | undefined = undefined;
  /** Its channel's priority, as the bytes that it may send each round. */
  weight = 0;
  #roundBytesLeft = 0;
  /** How far it has run ahead of its share of the link, as of `checkedAtMs`. */
  #aheadBytes = 0;
  #checkedAtMs = 0;
  /** Since when it has had data waiting without a break, and what it has sent in that time. */
  #busySinceMs = IDLE;
  #burstBytes = 0;

  burstBytesAfter(sinceMs: number): number {
    return this.#busySinceMs > sinceMs ? this.#burstBytes : 0;
  }

  startRound(weight: number): void {
    this.#roundBytesLeft = this.weight = weight;
  }

  /** If the lane has used up its round, gives it the next and returns true. */
  renewRound(): boolean {
    if (this.#roundBytesLeft > 0) return false;
    this.#roundBytesLeft += this.weight;
    return true;
  }

  onWritten(bytes: number): void {
    // A lane may be served ahead of others again and again. Only its last write counts against its next round.
    this.#roundBytesLeft = Math.max(this.#roundBytesLeft, 0) - bytes;
    this.#aheadBytes += bytes;
    this.#burstBytes += bytes;
  }

  onIdle(): void {
    this.#busySinceMs = IDLE;
    this.#burstBytes = 0;
  }

  /** Brings the account up to the present, and returns whether the lane still counts as real-time. */
  checkShare(shareBytesPerMs: number, queuedBytes: number, nowMs: number): boolean {
    const mostBytes = Math.max(shareBytesPerMs * BURST_MS, LEAST_BURST_BYTES);
    const aheadBytes = Math.min(this.#aheadBytes, 2 * mostBytes) - shareBytesPerMs * (nowMs - this.#checkedAtMs);
    this.#aheadBytes = aheadBytes > 0 ? Math.floor(aheadBytes) : 0;
    this.#checkedAtMs = nowMs;
    if (this.#busySinceMs === IDLE) this.#busySinceMs = nowMs;
    return this.#aheadBytes <= mostBytes && queuedBytes <= 2 * mostBytes && nowMs - this.#busySinceMs <= BURST_MS;
  }
}
