import { TokenBucket } from '../path/token-bucket.js';
import { MAX_LATENESS } from '../wire/format.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';

/** A rate cap makes up for a slow frame of this length, but not for a pause. */
const LONGEST_CAPPED_STEP_MS = 250;

/** A peer forgets arrivals that are too far behind the newest, even if it has yet to acknowledge them. */
const MOST_BURST_DATAGRAMS = 0.75 * MAX_LATENESS;

/** Says when data may leave: it holds what is in flight to the controller's windows, and what leaves to its rates. */
export class Pacer {
  readonly #context: Context;
  readonly #flight: Flight;
  /** Real-time data has a bucket of its own, so that it never waits for bulk data. All data counts in the other. */
  readonly #realtimeBucket = new TokenBucket();
  #bulkBucket: TokenBucket | undefined = undefined;

  constructor(context: Context, flight: Flight) {
    this.#context = context;
    this.#flight = flight;
  }

  /** When `maxBytesPerSecond` allows a datagram of any kind. */
  get capDueMs(): number {
    return this.#context.rateCap?.readyAtMs(this.#context.settings.maxBytesPerMs) ?? 0;
  }

  get realtimeDueMs(): number {
    const { sent, congestion, mtu, probesOwed } = this.#flight;
    const isWithinWindow =
      sent.bytesInFlight + mtu <= congestion.sharedWindowBytes ||
      sent.realtimeBytesInFlight + mtu <= congestion.realtimeWindowBytes;
    if (!this.#hasRoom(isWithinWindow)) return Infinity;
    return probesOwed > 0 ? 0 : this.#realtimeBucket.readyAtMs(congestion.realtimeBytesPerMs);
  }

  get bulkDueMs(): number {
    const { sent, congestion, probesOwed } = this.#flight;
    const { bytesInFlight, realtimeBytesInFlight } = sent;
    // Real-time data may fill the window by itself. Bulk data then still gets a little.
    const isStarved = realtimeBytesInFlight > 0 && bytesInFlight - realtimeBytesInFlight < congestion.leastBulkBytes;
    if (isStarved && sent.timeoutsInRow === 0 && sent.hasRoom) return 0;
    if (!this.#hasRoom(bytesInFlight < congestion.bulkWindowBytes)) return Infinity;
    return probesOwed > 0 ? 0 : (this.#bulkBucket?.readyAtMs(congestion.bulkBytesPerMs) ?? 0);
  }

  /** Sorts the lanes and brings the budgets up to the present, before a run of datagrams. */
  prepare(): void {
    const { clock, settings, outbox, rateCap } = this.#context;
    const { scheduler } = outbox;
    rateCap?.fill(settings.maxBytesPerMs, 0, LONGEST_CAPPED_STEP_MS, clock);
    const { hasRealtimeWork } = this.#flight;
    if (!hasRealtimeWork && !scheduler.hasBulk) return;
    const { congestion, sent } = this.#flight;
    const idleCreditBytes = sent.bytesInFlight === 0 ? congestion.burstBytes : 0;
    if (hasRealtimeWork) {
      const realtimeBytesPerMs = congestion.realtimeBytesPerMs;
      scheduler.classify(Math.min(realtimeBytesPerMs, settings.maxBytesPerMs), clock.nowMs);
      this.#realtimeBucket.fill(realtimeBytesPerMs, congestion.burstBytes, 0, clock);
      this.#realtimeBucket.topUp(idleCreditBytes);
    }
    if (!scheduler.hasBulk) return;
    const bucket = (this.#bulkBucket ??= new TokenBucket());
    bucket.fill(congestion.bulkBytesPerMs, 0, 0, clock);
    bucket.topUp(idleCreditBytes);
    bucket.creditBytes = Math.min(bucket.creditBytes, MOST_BURST_DATAGRAMS * this.#flight.mtu);
  }

  /** Takes each datagram as it leaves: all its bytes, those that are paced, and the real-time ones among them. */
  onSent(bytes: number, pacedBytes: number, realtimeBytes: number): void {
    const { settings, outbox, rateCap } = this.#context;
    if (rateCap !== undefined) rateCap.creditBytes -= bytes + settings.envelopeBytes;
    this.#realtimeBucket.creditBytes -= realtimeBytes;
    const bucket = this.#bulkBucket;
    // While no bulk data waits, nothing refills its bucket, so real-time data is not charged to it.
    if (bucket === undefined || (realtimeBytes > 0 && !outbox.scheduler.hasBulk)) return;
    bucket.creditBytes = Math.max(bucket.creditBytes - pacedBytes, -this.#flight.congestion.sharedWindowBytes);
  }

  #hasRoom(isWithinWindow: boolean): boolean {
    const { sent, probesOwed } = this.#flight;
    // A path that is down carries one datagram at a time.
    if (sent.isPathDown) return sent.bytesInFlight === 0;
    // In a silence, keyed messages are better off in the queue, where newer ones replace them.
    if (sent.timeoutsInRow > 0 && this.#context.outbox.hasKeyedWaiting) isWithinWindow = sent.bytesInFlight === 0;
    return sent.hasRoom && (isWithinWindow || probesOwed > 0);
  }
}
