import { RangeSet } from '../buffers/range-set.js';
import { LONG_AGO_MS } from '../path/clock.js';
import type { DatagramWriter } from '../wire/datagram-writer.js';
import { HOLD_UNKNOWN, MAX_ACK_HOLD_MS, MAX_LATENESS } from '../wire/format.js';

/** A longer jump ahead needs a second datagram to confirm it, so that stray bytes cannot move the window. */
const TRUSTED_JUMP = 2048;

/** Each arrival is reported in between one and two times this many acknowledgements. */
const ACK_REPEATS = 6;

/** This many of the newest ranges are always remembered, and older ones only while acknowledgements repeat them. */
const KEPT_RANGES = 32;

/** Datagrams with only an acknowledgement leave no more often than this, which spares a slow return path. */
const MIN_ACK_GAP_MS = 10;

/** This much unacknowledged data means a sender that may be waiting on its window. */
const URGENT_BYTES = 1000;

/** Which of the peer's datagrams have arrived, and when to tell it so. */
export class ReceivedDatagrams {
  readonly #accepted = new RangeSet();
  /** Arrived, but not to be acknowledged. */
  #withheld: RangeSet | undefined = undefined;
  newest = -1;
  /** Below this, arrivals are forgotten, and so all are taken for replays. */
  #floor = 0;
  /** The last sequence that jumped too far to be trusted alone. */
  #unconfirmed = -1;
  /** How far back acknowledgements reach, now and after `ACK_REPEATS` of them. */
  #reportFrom = 0;
  #nextReportFrom = 0;
  #acksWritten = 0;
  /** The oldest arrival that no acknowledgement has named yet, and the oldest that the last one did. */
  #oldestOwed = 0;
  #oldestWritten = 0;
  /** Where an acknowledgement that was cut short left off, or -1. */
  #resumeBelow = -1;
  #owedBytes = 0;
  #isUrgent = false;
  #owedSinceMs = 0;
  #arrivedMs = 0;
  /** Whether the newest arrival's time is unknown, and so taken to be that of the next update. */
  awaitsTime = false;
  #ackedAtMs = LONG_AGO_MS;

  get owesAck(): boolean {
    return this.#owedBytes > 0 && this.#accepted.rangeCount > 0;
  }

  check(sequence: number): 'duplicate' | 'stale' | undefined {
    if (sequence <= this.newest) {
      if (this.#accepted.has(sequence) || this.#withheld?.has(sequence)) return 'duplicate';
      return sequence < this.#floor || sequence <= this.newest - MAX_LATENESS ? 'stale' : undefined;
    }
    if (sequence - this.newest <= TRUSTED_JUMP) return undefined;
    const distance = Math.abs(sequence - this.#unconfirmed);
    this.#unconfirmed = sequence;
    return distance > 0 && distance <= TRUSTED_JUMP ? undefined : 'stale';
  }

  /** `bytes` is 0 for a datagram that asks for no acknowledgement. */
  accept(sequence: number, bytes: number, arrivedMs: number, isTimed: boolean): void {
    const accepted = this.#accepted;
    this.#resumeBelow = -1;
    if (bytes > 0) {
      const isFirst = this.#owedBytes === 0;
      if (isFirst) this.#owedSinceMs = arrivedMs;
      if (isFirst || sequence < this.#oldestOwed) this.#oldestOwed = sequence;
      this.#owedBytes += bytes;
      this.#isUrgent ||= sequence !== this.newest + 1 || this.#owedBytes >= URGENT_BYTES;
      if (isFirst || sequence > this.newest) {
        this.#arrivedMs = arrivedMs;
        this.awaitsTime = !isTimed;
      }
    }
    accepted.add(sequence, sequence + 1);
    if (sequence > this.newest) this.newest = sequence;
    else {
      this.#reportFrom = Math.min(this.#reportFrom, sequence);
      this.#nextReportFrom = Math.min(this.#nextReportFrom, sequence);
    }
    if (accepted.rangeCount > 2 * KEPT_RANGES) {
      const unreported = Math.min(this.#reportFrom, accepted.startOf(accepted.rangeCount - KEPT_RANGES));
      this.#floor = Math.max(this.#floor, unreported, this.newest - MAX_LATENESS);
      accepted.dropBelow(this.#floor);
    }
  }

  /** Has an acknowledgement leave soon though no datagram has asked for one, for the sake of its piggybacked frames. */
  oweAck(nowMs: number): void {
    this.#isUrgent = true;
    if (this.#owedBytes > 0) return;
    this.#owedBytes = 1;
    this.#owedSinceMs = nowMs;
    this.#oldestOwed = this.newest + 1;
  }

  withhold(sequence: number): void {
    this.newest = Math.max(this.newest, sequence);
    (this.#withheld ??= new RangeSet()).add(sequence, sequence + 1);
    this.#withheld.dropBelow(this.newest - MAX_LATENESS);
  }

  onUpdate(nowMs: number): void {
    // A host that caps its steps may have dated an arrival beyond this one.
    if (this.awaitsTime || this.#arrivedMs > nowMs) this.#arrivedMs = nowMs;
    if (this.#owedSinceMs > nowMs) this.#owedSinceMs = nowMs;
    this.awaitsTime = false;
  }

  /** When the acknowledgement that is owed must leave, even alone. It waits for data only where data is expected. */
  ackDueMs(expectsData: boolean): number {
    if (this.#resumeBelow >= 0) return 0;
    const holdMs = expectsData && !this.#isUrgent ? MAX_ACK_HOLD_MS : 0;
    return Math.max(this.#owedSinceMs + holdMs, this.#ackedAtMs + MIN_ACK_GAP_MS);
  }

  writeAck(writer: DatagramWriter, nowMs: number): void {
    const accepted = this.#accepted;
    const resumeBelow = this.#resumeBelow;
    this.#oldestWritten =
      resumeBelow < 0
        ? writer.ack(accepted, accepted.rangeCount - 1, this.#reportFrom, Math.max(0, nowMs - this.#arrivedMs))
        : writer.ack(accepted, accepted.firstReaching(resumeBelow) - 1, this.#oldestOwed, HOLD_UNKNOWN);
  }

  onAckSent(nowMs: number): void {
    const isCutShort = this.#oldestWritten > Math.max(this.#oldestOwed, this.#accepted.startOf(0));
    this.#resumeBelow = isCutShort ? this.#oldestWritten : -1;
    if (isCutShort) return;
    this.#owedBytes = 0;
    this.#isUrgent = false;
    this.#ackedAtMs = nowMs;
    if (++this.#acksWritten < ACK_REPEATS) return;
    this.#acksWritten = 0;
    this.#reportFrom = this.#nextReportFrom;
    this.#nextReportFrom = this.newest + 1;
  }
}
