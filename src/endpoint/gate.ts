import { TokenBucket } from '../path/token-bucket.js';
import { MAX_LATENESS } from '../wire/format.js';
import type { Context } from './context.js';
import type { Flight } from './flight.js';

/** A rate cap makes up for a slow frame of this length, but not for a pause. */
const LONGEST_CAPPED_STEP_MS = 250;

/** A peer forgets arrivals that are too far behind the newest, even if it has yet to acknowledge them. */
const MOST_BURST_DATAGRAMS = 0.75 * MAX_LATENESS;

/** Streams may fill the window by themselves. The backlog then still sends a datagram this often. */
const TRICKLE_MS = 1000;

/** Says when data may leave: it holds what is in flight to the controller's windows, and what leaves to its rates. */
export class Gate {
  readonly #context: Context;
  readonly #flight: Flight;
  /** Streams have a pacer of their own, so that they never wait for the backlog's debt. All data counts in the other. */
  readonly #streamPacer = new TokenBucket();
  #backlogPacer: TokenBucket | undefined = undefined;
  /** When the backlog last sent. */
  #pacedAtMs = -1;

  constructor(context: Context, flight: Flight) {
    this.#context = context;
    this.#flight = flight;
  }

  /** When `maxBytesPerSecond` allows a datagram of any kind. */
  get capDueMs(): number {
    return this.#context.rateCap?.readyAtMs(this.#context.settings.maxBytesPerMs) ?? 0;
  }

  get streamDueMs(): number {
    const flight = this.#flight;
    if (!flight.hasRoomForStreams) return Infinity;
    if (flight.probesOwed > 0) return 0;
    const { congestion } = flight;
    if (this.#streamPacer.creditBytes > 0) return congestion.streamsResumeMs;
    return Math.max(congestion.streamsResumeMs, this.#streamPacer.readyAtMs(congestion.streamPacingBytesPerMs));
  }

  get backlogDueMs(): number {
    const flight = this.#flight;
    const pacer = this.#backlogPacer;
    if (!flight.hasRoomForBacklog) {
      const { streamBytesInFlight, timeoutsInRow, hasRoom } = flight.sent;
      return streamBytesInFlight > 0 && timeoutsInRow === 0 && hasRoom ? this.#pacedAtMs + TRICKLE_MS : Infinity;
    }
    if (flight.probesOwed > 0 || pacer === undefined) return 0;
    const { congestion } = flight;
    const savedBytes = this.#pacedAtMs === this.#context.clock.nowMs ? 0 : congestion.leastBurstBytes;
    return pacer.creditBytes > savedBytes ? 0 : pacer.readyAtMs(congestion.pacingBytesPerMs, savedBytes);
  }

  /** Sorts the lanes and brings the budgets up to the present, before a run of datagrams. */
  prepare(): void {
    const { clock, settings, outbox, rateCap } = this.#context;
    const { scheduler } = outbox;
    rateCap?.fill(settings.maxBytesPerMs, 0, LONGEST_CAPPED_STEP_MS, clock);
    const { hasStreamWork } = this.#flight;
    if (!hasStreamWork && !scheduler.hasBacklog) return;
    const { congestion, sent } = this.#flight;
    const restedBytes = sent.bytesInFlight === 0 ? congestion.burstBytes : 0;
    if (hasStreamWork) {
      const streamBytesPerMs = congestion.streamPacingBytesPerMs;
      scheduler.classify(Math.min(streamBytesPerMs, settings.maxBytesPerMs), clock.nowMs);
      this.#streamPacer.fill(streamBytesPerMs, congestion.burstBytes, 0, clock);
      this.#streamPacer.topUp(restedBytes);
    }
    if (!scheduler.hasBacklog) return;
    const pacer = (this.#backlogPacer ??= new TokenBucket());
    const { pacingBytesPerMs, leastBurstBytes } = congestion;
    pacer.fill(pacingBytesPerMs, leastBurstBytes + pacingBytesPerMs * clock.tickMs, 0, clock);
    pacer.topUp(restedBytes);
    pacer.creditBytes = Math.min(pacer.creditBytes, MOST_BURST_DATAGRAMS * this.#flight.mtu);
  }

  /** Takes each datagram as it leaves: all its bytes, those that are paced, and those of streams among them. */
  onSent(bytes: number, pacedBytes: number, streamBytes: number): void {
    const { settings, outbox, clock, rateCap } = this.#context;
    if (rateCap !== undefined) rateCap.creditBytes -= bytes + settings.envelopeBytes;
    this.#streamPacer.creditBytes -= streamBytes;
    const pacer = this.#backlogPacer;
    if (pacedBytes > 2 * streamBytes) this.#pacedAtMs = clock.nowMs;
    // The streams' debt must not pile up for a later backlog to pay.
    if (pacer === undefined || (streamBytes > 0 && !outbox.scheduler.hasBacklog)) return;
    pacer.creditBytes = Math.max(pacer.creditBytes - pacedBytes, -this.#flight.congestion.fullBytes);
  }
}
