import type { AckSample } from './ack-sample.js';
import { type Clock, LONG_AGO_MS } from './clock.js';
import { Drain, type SteeredWindow } from './drain.js';
import { type CappedSender, LossCeiling } from './loss-ceiling.js';
import { QueueDelay } from './queue-delay.js';
import { ASSUMED_RTT_MS } from './round-trip.js';

/** The unit of the constants below, where the MTU is smaller. */
const SEGMENT_BYTES = 1200;
const INITIAL_WINDOW_BYTES = 14 * SEGMENT_BYTES;

/** Sparse traffic may go this far past the window of the backlog, so that it never waits for a download. */
const HEADROOM_SEGMENTS = 3;

/** Pacing runs a little ahead of the window, so that the window is what limits. */
const PACING_GAIN = 1.2;

/** Window growth per byte acknowledged while no queue shows: at the start, and when that has newly come about. */
const STARTUP_GROWTH = 1.5;
const FIRST_GROWTH = 1 / 64;

/** The window grows to no more than this times what a round delivered, whatever delays the peer reports. */
const MOST_GROWTH_PER_ROUND = 4;

/** A slower flow keeps a longer queue, which is what makes flows share: this many bytes, within limits in time. */
const FAIR_QUEUE_BYTES = 20 * SEGMENT_BYTES;
const LEAST_FAIR_QUEUE_MS = 6;
const MOST_FAIR_QUEUE_MS = 60;
const MOST_FAIR_QUEUE_BESIDE_SPARSE_MS = 8;

/** Sparse traffic counts as present for this long after it last left. */
const SPARSE_MEMORY_MS = 1000;

/** Datagrams leave in bursts, one a tick, so a rate is measured over several. */
const LEAST_EPOCH_TICKS = 4;

/** Beside a loss-based flow, a loss leaves this share of the window, as in CUBIC (RFC 9438). */
const RIVAL_BACKOFF = 0.7;

/** Steers the window toward a short queue, and sets the pace. */
export class Congestion implements SteeredWindow, CappedSender {
  readonly delay = new QueueDelay();
  deliveredBytes = 0;
  bandwidthBytesPerMs = 0;
  /** When the window or the pacer last held data back, and when sparse traffic last left. */
  limitedAtMs = LONG_AGO_MS;
  sparseAtMs = LONG_AGO_MS;
  /** The window outside a drain. */
  steadyBytes = INITIAL_WINDOW_BYTES;
  private growth = STARTUP_GROWTH;
  private roundEndMs = 0;
  private adjustedAtMs = 0;
  private cutAtMs = 0;
  /** These two exist from the first time that the window is in use, which it never is for most games. */
  private drain: Drain | undefined = undefined;
  private ceiling: LossCeiling | undefined = undefined;

  constructor(
    private readonly clock: Clock,
    public mtu: number,
  ) {}

  /** What backlogged data may have in flight. */
  get windowBytes(): number {
    return this.drain !== undefined && this.drain.windowBytes > 0 ? this.drain.windowBytes : this.steadyBytes;
  }

  /** What all data may have in flight. */
  get fullBytes(): number {
    return this.windowBytes + HEADROOM_SEGMENTS * Math.max(this.mtu, SEGMENT_BYTES);
  }

  get pacingBytesPerMs(): number {
    return Math.min(this.windowBytesPerMs, this.ceilingBytesPerMs);
  }

  /** What may leave at once when nothing is in flight. */
  get restartBurstBytes(): number {
    return this.ceilingBytesPerMs === Infinity ? Math.min(this.windowBytes, INITIAL_WINDOW_BYTES) : 0;
  }

  /** Whether the window holds data back, and at least doubles each round. */
  get isOpening(): boolean {
    const isLimited = this.clock.nowMs - this.limitedAtMs <= this.clock.stepMs + this.roundMs;
    return isLimited && this.growth >= 1 && this.ceilingBytesPerMs === Infinity;
  }

  get roundMs(): number {
    return this.delay.baseMs === Infinity ? ASSUMED_RTT_MS : Math.max(this.delay.delayMs, this.clock.tickMs);
  }

  get windowBytesPerMs(): number {
    return (PACING_GAIN * (1 + this.growth) * this.windowBytes) / this.roundMs;
  }

  get shortestEpochMs(): number {
    return Math.max(this.roundMs, LEAST_EPOCH_TICKS * this.clock.tickMs);
  }

  get minBytes(): number {
    return 2 * Math.max(this.mtu, SEGMENT_BYTES);
  }

  targetAt(windowBytes: number): number {
    const besideSparse = this.clock.nowMs - this.sparseAtMs < SPARSE_MEMORY_MS;
    const mostMs = besideSparse ? MOST_FAIR_QUEUE_BESIDE_SPARSE_MS : MOST_FAIR_QUEUE_MS;
    const fairMs = (FAIR_QUEUE_BYTES * this.roundMs) / windowBytes;
    return this.delay.neededMs + Math.max(LEAST_FAIR_QUEUE_MS, Math.min(mostMs, fairMs));
  }

  onAcks(sample: AckSample): void {
    const { delay } = this;
    const { nowMs, tickMs } = this.clock;
    const isLimited = this.limitedAtMs >= sample.sentMs - tickMs;
    const endsRound = sample.sentMs >= this.roundEndMs;
    // One sample a round is enough for a window that has never been in use.
    if (isLimited) this.drain ??= new Drain(this);
    else if (this.drain === undefined && !endsRound) return;
    const rate = (this.deliveredBytes - sample.deliveredAtSend) / Math.max(nowMs - sample.sentMs, 1);
    if (isLimited || rate > this.bandwidthBytesPerMs) this.bandwidthBytesPerMs += (rate - this.bandwidthBytesPerMs) / 4;
    delay.add(sample, nowMs, tickMs, isLimited);
    const { drain } = this;
    if (drain === undefined || sample.sentMs >= drain.endMs) {
      if (drain !== undefined && drain.windowBytes > 0) drain.end(sample.meanRttMs, nowMs);
      else {
        if (!drain?.isCompeting) this.steer(sample, rate, isLimited);
        else if (isLimited) this.steadyBytes += (SEGMENT_BYTES * sample.bytes) / this.steadyBytes;
        if (endsRound) this.endRound(isLimited);
      }
    }
    this.adjustedAtMs = nowMs;
  }

  /** Takes each datagram's fate, in the order sent. */
  onFate(sentMs: number, bytes: number, lost: boolean): void {
    const { drain } = this;
    if (drain === undefined) return;
    const { nowMs, tickMs } = this.clock;
    // Loss says nothing about a rate that the application, not the window, has set.
    if ((this.limitedAtMs >= sentMs - tickMs && !drain.isCompeting) || this.ceilingBytesPerMs < Infinity) {
      (this.ceiling ??= new LossCeiling(this)).add(sentMs, bytes, lost, nowMs);
    }
    if (lost && drain.isCompeting && sentMs > this.cutAtMs && this.delay.queueMs > this.targetAt(this.steadyBytes)) {
      this.steadyBytes = Math.max(this.minBytes, RIVAL_BACKOFF * this.steadyBytes);
      this.cutAtMs = nowMs;
    }
  }

  private get ceilingBytesPerMs(): number {
    return this.ceiling?.bytesPerMs ?? Infinity;
  }

  private steer(sample: AckSample, rate: number, isLimited: boolean): void {
    const { delayMs, baseMs, queueMs, grainMs } = this.delay;
    const { steadyBytes } = this;
    const targetMs = this.targetAt(steadyBytes);
    // Scaling the window that caused this delay, not today's, keeps the loop from overshooting.
    let wanted = (sample.windowAtSend * (baseMs + targetMs)) / Math.max(delayMs, 1);
    if (queueMs > 2 * targetMs) {
      wanted = Math.min(wanted, (rate * (baseMs + targetMs)) / (1 - (this.ceiling?.backgroundLoss ?? 0)));
    }
    const gain = Math.min(0.5, (2 * (this.clock.nowMs - this.adjustedAtMs)) / (baseMs + targetMs));
    let change = gain * (Math.min(wanted, 2 * steadyBytes) - steadyBytes);
    if (queueMs > targetMs) {
      this.growth = 0;
      if (!isLimited) change = Math.min(change, 0);
    } else if (!isLimited) change = 0;
    else change = Math.max(change, queueMs < grainMs + (targetMs - grainMs) / 2 ? this.growth * sample.bytes : 0);
    const provenBytes = MOST_GROWTH_PER_ROUND * (this.deliveredBytes - sample.deliveredAtSend);
    const grown = Math.min(steadyBytes + change, Math.max(steadyBytes, provenBytes));
    const capped = Math.min(grown, 2 * this.ceilingBytesPerMs * this.roundMs);
    this.steadyBytes = Math.max(this.minBytes, capped);
  }

  private endRound(isLimited: boolean): void {
    const { delay, drain } = this;
    const { nowMs } = this.clock;
    this.roundEndMs = nowMs;
    if (isLimited && !drain?.isCompeting && delay.queueMs < delay.grainMs && this.growth < 1) {
      this.growth = Math.min(1, Math.max(FIRST_GROWTH, 2 * this.growth));
    }
    if (drain !== undefined) drain.onRound(nowMs, isLimited);
    else if (delay.isPeriodOver(nowMs)) delay.startPeriod(nowMs, false);
  }
}
