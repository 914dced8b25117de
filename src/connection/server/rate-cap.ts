import type { SharedCap } from '../../endpoint/internal.js';

/** What a connection may send in one turn: about a datagram. */
const QUANTUM_BYTES = 1024;
/** Real-time data may run this far ahead of the cap, since a tick's snapshots come all at once. Bulk data repays it. */
const BORROW_MS = 25;
/** A step earns credit for this long, or for twice the step before it. More would leave as one burst after a pause. */
const LONGEST_STEP_MS = 32;
/** What never waits is charged only up to this debt, so that data does not stay silent long after a flood of it. */
const MOST_DEBT_MS = 1000;
/** How soon a connection gets another turn after `canTransmit` let it send nothing. */
const BLOCKED_RETRY_MS = 10;

/**
 * A server's `maxBytesPerSecond`. Real-time data leaves at once while there is credit. Bulk data waits until every
 * connection has been updated, and then shares what is left by deficit round robin (Shreedhar and Varghese, 1995).
 */
export class RateCap {
  readonly #bytesPerMs: number;
  #balanceBytes = 0;
  #timeMs = 0;
  #lastStepMs = 0;
  /** The connections that wait, in the order of their turns. */
  readonly #realtime = new Set<CapShare>();
  readonly #bulk = new Set<CapShare>();

  constructor(bytesPerSecond: number) {
    this.#bytesPerMs = bytesPerSecond / 1000;
  }

  /** Whether real-time data may leave without waiting for a turn. */
  get isOpen(): boolean {
    return this.#realtime.size === 0 && this.#creditBytes(false) > 0;
  }

  /** To be called before the connections are updated. */
  advanceTo(timeMs: number): void {
    const stepMs = timeMs - this.#timeMs;
    if (stepMs === 0) return;
    const burstMs = Math.min(stepMs, Math.max(LONGEST_STEP_MS, 2 * this.#lastStepMs));
    this.#balanceBytes = Math.min(this.#balanceBytes + stepMs * this.#bytesPerMs, burstMs * this.#bytesPerMs);
    this.#timeMs = timeMs;
    this.#lastStepMs = burstMs;
  }

  /** To be called after. Gives turns until the credit is spent or nobody waits. */
  serve(): void {
    for (const isBulk of [false, true]) {
      const queue = this.#queueFor(isBulk);
      // One that has more to send joins the end again, and this loop then comes to it once more.
      for (const share of queue) {
        if (this.#creditBytes(isBulk) <= 0) break;
        queue.delete(share);
        share.takeTurn(isBulk);
      }
    }
    for (const share of this.#bulk) share.isLimiting = true;
  }

  enqueue(share: CapShare, isBulk: boolean): void {
    this.#queueFor(isBulk).add(share);
  }

  /** Time until a connection could have its turn; `Infinity` if it waits for none. */
  waitMs(share: CapShare): number {
    const isBulk = !this.#realtime.has(share);
    if (isBulk && !this.#bulk.has(share)) return Infinity;
    return Math.max(0, Math.floor(-this.#creditBytes(isBulk) / this.#bytesPerMs) + 1);
  }

  charge(bytes: number): void {
    const mostDebtBytes = QUANTUM_BYTES + MOST_DEBT_MS * this.#bytesPerMs;
    if (this.#balanceBytes > -mostDebtBytes) this.#balanceBytes -= bytes;
  }

  #queueFor(isBulk: boolean): Set<CapShare> {
    return isBulk ? this.#bulk : this.#realtime;
  }

  #creditBytes(isBulk: boolean): number {
    return this.#balanceBytes + (isBulk ? 0 : BORROW_MS * this.#bytesPerMs);
  }
}

/** One connection's place under the cap. */
export class CapShare implements SharedCap {
  isLimiting = false;
  readonly #cap: RateCap;
  readonly #flush: () => void;
  #turn: 'none' | 'realtime' | 'bulk' = 'none';
  /** What is left of its turn. What it overdraws comes off the next. */
  #deficitBytes = 0;
  #wasBlocked = false;

  constructor(cap: RateCap, flush: () => void) {
    this.#cap = cap;
    this.#flush = flush;
  }

  get dueInMs(): number {
    return Math.max(this.#cap.waitMs(this), this.#wasBlocked ? BLOCKED_RETRY_MS : 0);
  }

  admits(isBulk: boolean): boolean {
    const isAdmitted =
      this.#turn === 'none'
        ? !isBulk && this.#cap.isOpen
        : this.#deficitBytes > 0 && (!isBulk || this.#turn === 'bulk');
    if (!isAdmitted) this.#cap.enqueue(this, isBulk);
    return isAdmitted;
  }

  /** Takes each of the connection's datagrams as it leaves. */
  charge(bytes: number): void {
    this.#cap.charge(bytes);
    if (this.#turn !== 'none') this.#deficitBytes -= bytes;
  }

  takeTurn(isBulk: boolean): void {
    this.#deficitBytes = Math.min(this.#deficitBytes, 0) + QUANTUM_BYTES;
    this.#turn = isBulk ? 'bulk' : 'realtime';
    this.#flush();
    this.#turn = 'none';
    this.#wasBlocked = this.#deficitBytes === QUANTUM_BYTES;
    this.isLimiting &&= this.dueInMs < Infinity;
  }
}
