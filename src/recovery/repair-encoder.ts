import type { BufferPool } from '../buffers/buffer-pool.js';
import { LONG_AGO_MS } from '../path/clock.js';
import type { DatagramWriter } from '../wire/datagram-writer.js';
import { MAX_DATAGRAM_SYMBOLS, MAX_SYMBOL_SOURCES, REPAIR_HEADER_BYTES } from '../wire/format.js';
import { addScaled, coefficient } from './galois.js';
import type { LossMeter } from './loss-meter.js';
import { SourceWindow } from './source-window.js';

/** Symbols per source are this times the root of loss and burst length: 0.7 at 2% of single losses. */
const RATE_PER_ROOT_LOSS = 4.8;

/** The rate stops at one, plus this times the loss, since symbols are lost too. */
const RATE_PER_LOSS_BEYOND_ONE = 1.1;

/** A symbol waits for the next data only where that usually comes this soon, and for this many usual gaps. */
const LONGEST_RIDE_WAIT_MS = 40;
const RIDE_WAIT_GAPS = 1.5;

/** Otherwise it leaves after this, so that one short burst of loss does not take both. */
const LONE_WAIT_MS = 5;

/** The credit that outlasts its sources: the next one gets a symbol, but none is owed now. */
const ALMOST_ONE = 0.99;

/** Extra symbols at the start of a silence, which may be an outage that took several sources. */
const SILENCE_SYMBOLS = 5;

/** Sends linear combinations of the sources in flight, from which the peer rebuilds those that it lacks. */
export class RepairEncoder {
  nextSource = 0;
  private readonly sources: SourceWindow;
  private credit = 0;
  private isTailCovered = true;
  /** A symbol did not fit beside the data, and follows it at once. */
  private isCrowdedOut = false;
  private addedAtMs = LONG_AGO_MS;
  private gapMs = LONGEST_RIDE_WAIT_MS;
  private silentSource = -1;

  constructor(pool: BufferPool) {
    this.sources = new SourceWindow(pool, MAX_SYMBOL_SOURCES, 0);
  }

  /** When a symbol must leave, with or without data. */
  get dueMs(): number {
    if (this.sourceCount === 0 || (this.isTailCovered && this.credit < 1)) return Infinity;
    if (this.isCrowdedOut) return 0;
    return this.addedAtMs + (this.gapMs < LONGEST_RIDE_WAIT_MS ? RIDE_WAIT_GAPS * this.gapMs + 1 : LONE_WAIT_MS);
  }

  /** Keeps a copy of the source that lies in `bytes` from `start`. */
  add(bytes: Uint8Array, start: number, { share, burst }: LossMeter, nowMs: number): void {
    this.sources.slideTo(this.nextSource + 1 - MAX_SYMBOL_SOURCES);
    this.sources.put(this.nextSource++, bytes, start);
    const rate = Math.min(RATE_PER_ROOT_LOSS * Math.sqrt(share * burst), 1 + RATE_PER_LOSS_BEYOND_ONE * share);
    this.credit = Math.min(this.credit + rate, MAX_DATAGRAM_SYMBOLS);
    this.isTailCovered = false;
    this.gapMs += (Math.min(nowMs - this.addedAtMs, 2 * LONGEST_RIDE_WAIT_MS) - this.gapMs) / 4;
    this.addedAtMs = nowMs;
  }

  /** Sources up to this one have arrived, or will be resent. */
  settle(source: number): void {
    this.sources.slideTo(Math.min(source + 1, this.nextSource));
    if (this.sourceCount === 0) this.credit = Math.min(this.credit, ALMOST_ONE);
  }

  /** The oldest source should have been acknowledged by now, and nothing after it has been. */
  onSilence(): void {
    if (this.sourceCount === 0) return;
    const { oldest } = this.sources;
    this.credit += oldest === this.silentSource ? 1 : Math.min(SILENCE_SYMBOLS, this.sourceCount - 1);
    this.silentSource = oldest;
  }

  /** Writes the symbols that are owed and fit, and returns how many. `canRide` is whether data goes with them. */
  write(writer: DatagramWriter, sequence: number, nowMs: number, canRide: boolean): number {
    const { sources, sourceCount } = this;
    if (sourceCount === 0) return 0;
    if (!canRide) {
      if (nowMs < this.dueMs) return 0;
      this.credit = Math.max(this.credit, 1);
    }
    const first = sources.oldest;
    let symbolBytes = 0;
    for (let n = first; n < this.nextSource; n++) symbolBytes = Math.max(symbolBytes, sources.lengthOf(n));
    const most = Math.min(sourceCount, MAX_DATAGRAM_SYMBOLS);
    let count = 0;
    for (; count < most && this.credit >= 1 && writer.room >= REPAIR_HEADER_BYTES + symbolBytes; count++) {
      const at = writer.repair(first, sourceCount, symbolBytes);
      for (let n = first; n < this.nextSource; n++) {
        const factor = coefficient(sequence, count, n);
        addScaled(writer.bytes, at, sources.bytes, sources.startOf(n), sources.lengthOf(n), factor);
      }
      this.credit--;
    }
    // A symbol that does not fit even alone is dropped, so that it cannot stay due for ever.
    if (count === most || (count === 0 && !canRide)) this.credit %= 1;
    this.isCrowdedOut = this.credit >= 1;
    if (count > 0 || !canRide) this.isTailCovered = true;
    return count;
  }

  private get sourceCount(): number {
    return this.nextSource - this.sources.oldest;
  }
}
