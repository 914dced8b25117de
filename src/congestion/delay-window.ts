import type { AckSample } from '../path/ack-sample.js';
import { type Clock, LONG_AGO_MS } from '../path/clock.js';
import { ASSUMED_RTT_MS } from '../path/round-trip.js';
import { FRACTIONAL_ZERO } from './fraction.js';
import { LinkRate } from './link-rate.js';
import type { PathState } from './loss-limit.js';
import { EXCESS_TARGETS, ProbeReason, ProbeSchedule } from './probe-schedule.js';
import { QueueDelay } from './queue-delay.js';
import { RttProbe } from './rtt-probe.js';

/** A little more than QUIC's (RFC 9002, section 7.2). */
export const INITIAL_WINDOW_BYTES = 16_800;

/** Pacing runs a little ahead of the window, so that the window is what limits (RFC 9002, section 7.7). */
export const PACING_GAIN = 1.25;

/** While no queue shows, the window is larger than the rate by a share that doubles each round: at first, and later. */
const STARTUP_GROWTH = 1.5;
const FIRST_GROWTH = 1 / 32;

/** Below this share of the target queue the growth doubles, and above the second it stops. */
const EMPTY_TARGETS = 0.5;
const FULL_TARGETS = 0.9;

/** The rate is a mean over this long, and over one and a half rounds: a cellular link swings faster than we can act. */
const RATE_MEMORY_MS = 200;

/** The mean forgets this much faster while the window doubles, and up to this much under a long queue. */
const GROWTH_SPEEDUP = 6;
const MOST_QUEUE_SPEEDUP = 3;

/**
 * Each flow aims to keep this many bytes queued, so a slower one bears a longer queue and gains on a faster one: that
 * is what makes flows share. Below this rate, 1 Mbit/s, the queue grows no longer.
 */
const FAIR_QUEUE_BYTES = 26_000;
const SLOW_BYTES_PER_MS = 120;
const LONGEST_FAIR_QUEUE_MS = 75;

/** A short target is a fifth of that, and no more than this. */
const SHORT_QUEUE_MS = 8;

/** On a long path the target is at least this share of the delay, or the window would open too slowly. */
const PATH_SHARE = 1 / 24;

/** Beside a rival that backs off only at a loss we keep this share of its queue on top, for about a third of the link. */
const RIVAL_SHARE = 0.4;

/** A route seldom gets longer twice within this time, while a rival raises the delay again and again. */
const RIVAL_MEMORY_MS = 20_000;

/** Once a route is found to be longer, this share of the earlier rate is taken back. */
const RESTORED_SHARE = 0.9;

/** With less queue than this, beyond the noise, the link has room to spare. */
const LEAST_QUEUE_MS = 10;

/** A sender counts as having more to send for this long after it was held back: from one key frame to the next. */
const RECENTLY_LIMITED_MS = 2000;

/**
 * The window that delay allows: the link's rate times the minimum RTT plus a short target queue, after FAST TCP. It
 * steers itself. With less than the target queued it lets more through than was measured, and with more, less.
 */
export class DelayWindow implements PathState {
  /** Outside an RTT probe. */
  bytes = INITIAL_WINDOW_BYTES;
  /** Whether the delay is well above the path's own. */
  hasQueue = false;
  readonly delay = new QueueDelay();
  readonly link = new LinkRate();
  #growth = STARTUP_GROWTH;
  #targetMs = FRACTIONAL_ZERO;
  #limitedAtMs = LONG_AGO_MS;
  /** What left before these times was sent under a growth or a window that no longer holds. */
  #grownAtMs = 0;
  #probedAtMs = 0;
  /** The minimum RTT before a probe last raised it, and when that was. */
  #routeMs = FRACTIONAL_ZERO;
  #raisedAtMs = LONG_AGO_MS;
  #hasRival = false;
  readonly #schedule = new ProbeSchedule();
  #probe: RttProbe | undefined = undefined;
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** What an RTT probe holds bulk data to. */
  get probeBytes(): number {
    return this.#probe?.windowBytes ?? Infinity;
  }

  /** How long a datagram is in flight when there is no queue. */
  get pathMs(): number {
    return Math.max(1, this.delay.minRttMs + this.delay.waitMs);
  }

  /** The same with the queue that there is now. */
  get roundMs(): number {
    const { delay } = this;
    return delay.isMeasured ? Math.max(delay.rttMs + delay.waitMs, delay.ackIntervalMs, 1) : ASSUMED_RTT_MS;
  }

  /** The time over which a window is to be spread. */
  get pacingMs(): number {
    const { queueMs, ackIntervalMs, isMeasured } = this.delay;
    return isMeasured ? Math.max(this.pathMs + Math.min(queueMs, this.#targetMs), ackIntervalMs) : ASSUMED_RTT_MS;
  }

  get deliveredBytesPerMs(): number {
    return this.link.recentBytesPerMs;
  }

  get isLinkFull(): boolean {
    return this.delay.standingQueueMs > LEAST_QUEUE_MS + this.delay.noiseMs / 2;
  }

  /** Whether the link's rate has yet to be found. */
  get isStarting(): boolean {
    return this.#growth === STARTUP_GROWTH;
  }

  /** Whether data is held back by a window that at least doubles each round. */
  get isOpening(): boolean {
    const { nowMs, stepMs } = this.#clock;
    return this.#growth >= 1 && nowMs - this.#limitedAtMs <= stepMs + this.roundMs;
  }

  get hasBeenLimited(): boolean {
    return this.#limitedAtMs > LONG_AGO_MS;
  }

  /** A window or a pacer holds data back. */
  onLimited(): void {
    this.#limitedAtMs = this.#clock.nowMs;
  }

  /** Loss has ended the growth. */
  onCut(): void {
    this.#growth = FIRST_GROWTH;
    if (this.delay.isMeasured) this.#size();
  }

  /** A rate that was given up for nothing is taken back. */
  restore(bytesPerMs: number): void {
    this.link.assume(Math.max(this.link.bytesPerMs, bytesPerMs));
    this.#size();
  }

  /**
   * @param isBesideRealtime Real-time data waits in the same queue, so the target is short.
   * @param hasDropped The queue has dropped datagrams lately. The target is then short too, unless a rival is the cause.
   * @param isCapping Loss limits the rate, so the window does not grow.
   * @param isLossHeavy The link counts as full, and a high delay is not taken for the route's.
   */
  add(
    sample: AckSample,
    isBesideRealtime: boolean,
    hasDropped: boolean,
    isCapping: boolean,
    isLossHeavy: boolean,
  ): void {
    const { nowMs, tickMs } = this.#clock;
    const { delay, link } = this;
    const isFirst = !delay.isMeasured;
    const isSteady = this.#probe === undefined && sample.sentMs >= this.#probedAtMs;
    delay.add(sample, isSteady && sample.isLimited, nowMs, tickMs);
    if (isFirst) link.assume(INITIAL_WINDOW_BYTES / this.pathMs);
    this.#setTarget(isBesideRealtime, hasDropped);
    if (isFirst) this.#start();
    this.hasQueue = delay.queueMs > Math.max(this.#targetMs + delay.noiseFloorMs, delay.minRttMs / 2);
    const isFull = isSteady && (sample.isLimited || isLossHeavy || this.hasQueue);
    link.addRound(sample.deliveredAtSend, nowMs - sample.sentMs, isFull);
    if (this.#probe?.add(sample, delay.toleranceMs, nowMs)) this.#endProbe(this.#probe, isLossHeavy);
    else if (isSteady) {
      this.#followLink(sample, isCapping);
      this.#probeIfDue();
    }
    link.skipSpan();
    this.#size();
  }

  /** For `prefetchParts`. */
  prefetch(): number {
    return this.link.bytesPerMs + this.delay.rttMs + this.#schedule.steadyBytesPerMs;
  }

  #wasRecentlyLimited(): boolean {
    return this.#clock.nowMs - this.#limitedAtMs < RECENTLY_LIMITED_MS;
  }

  #size(): void {
    const growth = this.#wasRecentlyLimited() ? this.#growth : 0;
    this.bytes = Math.ceil((1 + growth) * this.link.bytesPerMs * (this.pathMs + this.#targetMs));
  }

  /** Until the link has been measured, its rate is taken to be the one that the initial window stands for. */
  #start(): void {
    this.link.assume(INITIAL_WINDOW_BYTES / (this.pathMs + this.#targetMs));
    this.#schedule.settle(this.delay.minRttMs, this.link.bytesPerMs, true, this.#clock.nowMs);
  }

  #setTarget(isBesideRealtime: boolean, hasDropped: boolean): void {
    const { minRttMs, ackIntervalMs, noiseMs } = this.delay;
    this.#hasRival &&= this.#clock.nowMs - this.#raisedAtMs < RIVAL_MEMORY_MS;
    const fairMs = Math.min(FAIR_QUEUE_BYTES / (this.link.bytesPerMs + SLOW_BYTES_PER_MS), LONGEST_FAIR_QUEUE_MS);
    const wantsShortQueue = isBesideRealtime || (hasDropped && !this.#hasRival);
    const queueMs = Math.max(wantsShortQueue ? Math.min(fairMs / 5, SHORT_QUEUE_MS) : fairMs, PATH_SHARE * minRttMs);
    // Beside real-time data, some of the link is given up to jitter rather than cover all of that with a queue.
    const ownMs = queueMs + (isBesideRealtime ? noiseMs / 3 : noiseMs);
    this.#targetMs = ackIntervalMs + ownMs + (this.#hasRival ? RIVAL_SHARE * Math.max(0, minRttMs - this.#routeMs) : 0);
  }

  #followLink({ isLimited, sentMs }: AckSample, isCapping: boolean): void {
    const { link } = this;
    const { minRttMs, queueMs, gapMs } = this.delay;
    const targets = queueMs / this.#targetMs;
    if (isLimited) {
      // The mean is shorter where the rate is known to be wrong: while the window opens, and under a long queue.
      const speedup =
        1 + GROWTH_SPEEDUP * this.#growth + Math.min(MOST_QUEUE_SPEEDUP, Math.max(0, 0.7 * (targets - 2)));
      link.addSpan(gapMs, Math.max(RATE_MEMORY_MS, 1.5 * (minRttMs + this.#targetMs)) / speedup);
    } else if (this.hasQueue && this.bytes > 2 * INITIAL_WINDOW_BYTES) {
      // The link may have slowed under real-time data, which a window for its old rate would never hold back.
      link.assume(Math.min(link.bytesPerMs, PACING_GAIN * link.recentBytesPerMs));
    }
    if (targets > FULL_TARGETS && this.#wasRecentlyLimited()) this.#growth = 0;
    if (!isLimited || sentMs < this.#grownAtMs) return;
    this.#grownAtMs = this.#clock.nowMs;
    if (targets >= EMPTY_TARGETS || isCapping || this.#growth >= 1) return;
    this.#growth = Math.min(1, Math.max(FIRST_GROWTH, 2 * this.#growth));
  }

  /** Only a sender with more to send can empty its queue, so only that one probes. */
  #probeIfDue(): void {
    const { nowMs } = this.#clock;
    const { bytesPerMs, recentBytesPerMs } = this.link;
    const { rttMs, minRttMs, ackIntervalMs } = this.delay;
    const reason = this.#schedule.add(this.delay, this.#targetMs, bytesPerMs, nowMs);
    // Acknowledgements that come seldom would drag a probe out, and blur what it is to find. But a window
    // that has shrunk far makes them seldom by itself, and has nothing to lose.
    const areAcksRare = ackIntervalMs > RATE_MEMORY_MS && this.bytes > INITIAL_WINDOW_BYTES / 2;
    if (reason === ProbeReason.None || areAcksRare || !this.#wasRecentlyLimited()) return;
    const pathBytes = Math.min(bytesPerMs, PACING_GAIN * recentBytesPerMs) * this.pathMs;
    this.#probe = new RttProbe(pathBytes, rttMs, minRttMs, reason === ProbeReason.Routine, nowMs);
  }

  #endProbe(probe: RttProbe, isLossHeavy: boolean): void {
    const { nowMs } = this.#clock;
    const { delay } = this;
    const { troughMs, startMinRttMs } = probe;
    // A rise of about the target that has cost no rate is the queue of flows like ours that did not join in time.
    const leastRiseMs = probe.isRoutine ? EXCESS_TARGETS * this.#targetMs : delay.toleranceMs;
    const hasRisen = !isLossHeavy && troughMs > startMinRttMs + leastRiseMs;
    if (hasRisen || troughMs < delay.minRttMs - delay.toleranceMs) delay.setMinRtt(troughMs);
    else delay.confirmMinRtt(troughMs);
    if (hasRisen) {
      if (!probe.hasFallenBy(this.#targetMs)) this.restore(RESTORED_SHARE * this.#schedule.steadyBytesPerMs);
      this.#growth = 2 * FIRST_GROWTH;
      this.#hasRival = nowMs - this.#raisedAtMs < RIVAL_MEMORY_MS;
      this.#routeMs = this.#hasRival ? Math.min(this.#routeMs, startMinRttMs) : startMinRttMs;
      this.#raisedAtMs = nowMs;
    }
    this.#schedule.settle(delay.minRttMs, this.link.bytesPerMs, hasRisen, nowMs);
    this.#probe = undefined;
    this.#probedAtMs = nowMs;
  }
}
