import type { AckSample } from './ack-sample.js';
import { BaseDoubt, Doubt } from './base-doubt.js';
import { Ceiling } from './ceiling.js';
import { type Clock, LONG_AGO_MS } from './clock.js';
import { Drain } from './drain.js';
import { LinkRate } from './link-rate.js';
import type { LossMeter } from './loss-meter.js';
import { Overflow } from './overflow.js';
import { QueueDelay } from './queue-delay.js';
import { queueTargetMs } from './queue-target.js';
import { RivalQueue } from './rival-queue.js';
import { ASSUMED_RTT_MS } from './round-trip.js';
import { StreamPace } from './stream-pace.js';

/** The unit of the windows, where the MTU is smaller. */
const SEGMENT_BYTES = 1200;
const INITIAL_WINDOW_BYTES = 14 * SEGMENT_BYTES;

/** Pacing runs a little ahead of the window, so that the window is what limits. */
const PACING_GAIN = 1.25;

/** While no queue shows, the window is larger than the rate by a share that doubles each round: at first, and later. */
const STARTUP_GROWTH = 1.5;
const FIRST_GROWTH = 1 / 32;

/** The rate is a mean over this long, and over one and a half rounds: a cellular link swings faster than we can act. */
const RATE_MEMORY_MS = 200;

/** Flows like ours need this many round trips to see a drain and join it. */
const JOINING_STEPS = 3;

/** Streams may send this much faster than they have lately been delivered, with no acknowledgement for this long. */
const STREAM_GAIN = 1.5;
const STREAM_SILENCE_MS = 5000;

/** Streams may send this much of their time at once: an ordinary frame with its repair, but not a key frame. */
const FRAME_MS = 75;

/** Six spells of steep climb: longer than a TCP download takes to fill a queue as it starts. */
const LONGEST_CLIMB_MS = 200;

/** A ceiling that only trims a frame now and then rises by a round's worth in this time. */
const IDLE_CEILING_ROUND_MS = 3000;

/** A stream, or being held back, counts as present for this long. */
const PRESENCE_MS = 1000;

/**
 * Is told what happens to datagrams, and decides the windows and rates. The backlog's window is the link's rate times
 * its delay plus a short queue. Streams go on at the rate that has been getting through. See docs/recovery.md.
 */
export class Congestion {
  /** What the backlog may have in flight, outside a drain. */
  #steadyBytes = INITIAL_WINDOW_BYTES;
  #pacingBytesPerMs = (PACING_GAIN * INITIAL_WINDOW_BYTES) / ASSUMED_RTT_MS;
  #growth = STARTUP_GROWTH;
  #segmentBytes = SEGMENT_BYTES;
  #hasQueue = false;
  #limitedAtMs = LONG_AGO_MS;
  #streamedAtMs = LONG_AGO_MS;
  /** When the newest datagram that is known to have arrived left, or else the first after a rest. */
  #heardUpToMs = 0;
  #roundEndMs = 0;
  /** What left before these times was sent under a window, or a ceiling, that no longer holds. */
  #grownAtMs = 0;
  #drainedAtMs = 0;
  #overflowedAtMs = 0;
  readonly #clock: Clock;
  readonly #loss: LossMeter;
  readonly #delay = new QueueDelay();
  readonly #link = new LinkRate();
  readonly #streams = new StreamPace();
  readonly #doubt = new BaseDoubt();
  // Most games never need these.
  #drain: Drain | undefined = undefined;
  #rival: RivalQueue | undefined = undefined;
  #overflow: Overflow | undefined = undefined;
  #ceiling: Ceiling | undefined = undefined;

  constructor(clock: Clock, loss: LossMeter) {
    this.#loss = loss;
    this.#clock = clock;
  }

  /** The backlog may leave while less than this is in flight. */
  get windowBytes(): number {
    return this.#drain === undefined ? this.#steadyBytes : Math.max(this.#drain.windowBytes, 2 * this.#segmentBytes);
  }

  /** Streams may leave while all that is in flight stays within this, so that they never wait for a download... */
  get fullBytes(): number {
    return this.#steadyBytes + 3 * this.#segmentBytes;
  }

  /** ...or while their own part of it stays within this, which follows the round trip wherever that goes. */
  get streamWindowBytes(): number {
    const unheardMs = Math.min(this.#clock.nowMs - this.#heardUpToMs, STREAM_SILENCE_MS);
    return 3 * this.#segmentBytes + STREAM_GAIN * this.#streams.bytesPerMs * (unheardMs + RATE_MEMORY_MS);
  }

  get pacingBytesPerMs(): number {
    const drain = this.#drain;
    const drainingRate = drain === undefined ? Infinity : (PACING_GAIN * this.windowBytes) / this.#pathMs;
    return Math.min(this.#pacingBytesPerMs, drainingRate);
  }

  /** With room for a frame that is far above the mean. */
  get streamPacingBytesPerMs(): number {
    const provenRate = 2 * STREAM_GAIN * this.#streams.bytesPerMs;
    return Math.max(this.#pacingBytesPerMs, Math.min(provenRate, this.#ceilingBytesPerMs));
  }

  /** What may leave at once after a rest, whatever the pace. */
  get burstBytes(): number {
    if (this.#ceiling !== undefined) return 0;
    return Math.max(INITIAL_WINDOW_BYTES, FRAME_MS * this.#streams.bytesPerMs);
  }

  /** What the backlog's pacer should save up first. Under a ceiling it takes pairs of datagrams to see an overflow. */
  get leastBurstBytes(): number {
    return this.#ceiling === undefined ? 0 : this.#segmentBytes;
  }

  /** Whether data is held back by a window that at least doubles each round. */
  get isOpening(): boolean {
    const { nowMs, stepMs } = this.#clock;
    const roundMs = this.#delay.isMeasured ? this.#delay.delayMs + this.#delay.waitMs : ASSUMED_RTT_MS;
    return this.#growth >= 1 && nowMs - this.#limitedAtMs <= stepMs + roundMs;
  }

  /** Whether the delay is well above the path's own. */
  get hasQueue(): boolean {
    return this.#hasQueue;
  }

  get baseDelayMs(): number {
    return this.#delay.baseMs;
  }

  get bandwidthBytesPerMs(): number {
    return this.#link.recentBytesPerMs;
  }

  get deliveredBytes(): number {
    return this.#link.deliveredBytes;
  }

  onMtu(mtu: number): void {
    this.#segmentBytes = Math.max(mtu, SEGMENT_BYTES);
  }

  /** A datagram leaves. `isFirst` is whether nothing else is in flight. */
  onSent(isStream: boolean, isFirst: boolean): void {
    if (isStream) this.#streamedAtMs = this.#clock.nowMs;
    if (isFirst) this.#heardUpToMs = this.#clock.nowMs;
  }

  /** A window or a pacer holds data back. */
  onLimited(): void {
    this.#limitedAtMs = this.#clock.nowMs;
  }

  onDelivered(bytes: number, streamBytes: number): void {
    this.#link.onDelivered(bytes);
    this.#streams.onSettled(streamBytes);
  }

  /** Takes each datagram's fate, in the order sent. */
  onFate(sentMs: number, bytes: number, streamBytes: number, lost: boolean): void {
    if (lost) this.#streams.onSettled(streamBytes);
    this.#link.onFate(bytes, lost);
    const loss = this.#loss;
    const overflow = (this.#overflow ??= lost || this.#limitedAtMs > LONG_AGO_MS ? new Overflow() : undefined);
    if (sentMs <= this.#overflowedAtMs || !overflow?.add(sentMs, bytes, lost, loss.share, this.#clock.tickMs)) return;
    // A queue that is already full lets less of a burst through than the link carries.
    const passedRate = Math.max(overflow.passedBytesPerMs, this.#link.recentBytesPerMs);
    // Streams that mostly get through do fit, and the queue that overflowed may be someone else's.
    const streamRate = loss.isHeavy ? 0 : STREAM_GAIN * this.#streams.bytesPerMs;
    this.#ceiling = new Ceiling(Math.max(passedRate, streamRate), overflow.background);
    this.#overflowedAtMs = this.#clock.nowMs;
    this.#growth = 0;
    if (this.#delay.isMeasured) this.#decide(this.#targetMs);
  }

  onAcks(sample: AckSample): void {
    const { nowMs } = this.#clock;
    this.#heardUpToMs = Math.max(this.#heardUpToMs, sample.sentMs);
    if (sample.sentMs >= this.#roundEndMs) this.#roundEndMs = nowMs;
    // One sample a round is enough for a sender that has never been held back.
    else if (this.#limitedAtMs === LONG_AGO_MS) return;

    const targetMs = this.#measure(sample);
    if (this.#drain !== undefined) this.#continueDrain(this.#drain, sample, targetMs);
    else if (sample.sentMs >= this.#drainedAtMs) {
      if (sample.isLimited) this.#followLink(sample.sentMs, targetMs);
      if (this.#delay.queueMs > 0.9 * targetMs) this.#growth = 0;
      this.#checkBase(targetMs);
    }
    this.#link.skipSpan();
    if (sample.sentMs > this.#overflowedAtMs) this.#liftCeiling(sample.isLimited);
    this.#decide(targetMs);
  }

  get #ceilingBytesPerMs(): number {
    return this.#ceiling?.bytesPerMs ?? Infinity;
  }

  /** How long a datagram is in flight when there is no queue. */
  get #pathMs(): number {
    return Math.max(1, this.#delay.baseMs + this.#delay.waitMs);
  }

  get #rivalMs(): number {
    return this.#rival?.queueMs(this.#delay.baseMs, this.#clock.nowMs) ?? 0;
  }

  get #targetMs(): number {
    const isBesideStream = this.#clock.nowMs - this.#streamedAtMs < PRESENCE_MS;
    return queueTargetMs(this.#delay, this.#link.bytesPerMs, isBesideStream, this.#rivalMs);
  }

  #decide(targetMs: number): void {
    const growth = this.#clock.nowMs - this.#limitedAtMs < 2 * PRESENCE_MS ? this.#growth : 0;
    const rate = Math.min((1 + growth) * this.#link.bytesPerMs, this.#ceilingBytesPerMs);
    this.#steadyBytes = Math.ceil(Math.max(rate * (this.#pathMs + targetMs), 2 * this.#segmentBytes));
    const roundMs = this.#pathMs + Math.min(this.#delay.queueMs, targetMs);
    this.#pacingBytesPerMs = Math.min((PACING_GAIN * this.#steadyBytes) / roundMs, this.#ceilingBytesPerMs);
  }

  /** Feeds the estimators, and returns the queue to aim for. */
  #measure(sample: AckSample): number {
    const { nowMs, tickMs } = this.#clock;
    const delay = this.#delay;
    const link = this.#link;
    const { isMeasured } = delay;
    const isLossy = this.#loss.isHeavy;
    const isSteady = this.#drain === undefined && sample.sentMs >= this.#drainedAtMs;
    delay.add(sample, isSteady && sample.isLimited, nowMs, tickMs);
    link.addRound(
      sample.deliveredAtSend,
      nowMs - sample.sentMs,
      isSteady && (sample.isLimited || isLossy || this.#hasQueue),
    );
    if (!isMeasured) this.#start();
    const targetMs = this.#targetMs;
    this.#hasQueue = delay.queueMs > Math.max(targetMs + delay.blurMs, delay.baseMs / 2);
    this.#streams.add(sample.meanRttMs, sample.sentMs, nowMs, isLossy && delay.queueMs > targetMs);
    if (this.#streams.climbMs > LONGEST_CLIMB_MS) {
      // The streams do not fit. They lose their own window, and go by the link's rate like any backlog.
      link.assume(Math.min(link.bytesPerMs, link.recentBytesPerMs));
      this.#streams.forget();
      this.#growth = 0;
    }
    return targetMs;
  }

  /** Until the link has been measured, its rate is taken to be the one that the initial window stands for. */
  #start(): void {
    const link = this.#link;
    link.assume(INITIAL_WINDOW_BYTES / this.#pathMs);
    link.assume(INITIAL_WINDOW_BYTES / (this.#pathMs + this.#targetMs));
    this.#doubt.settle(this.#delay.baseMs, link.bytesPerMs, true, this.#clock.nowMs);
  }

  #followLink(sentMs: number, targetMs: number): void {
    const { baseMs, queueMs, gapMs } = this.#delay;
    // The mean is shorter where the rate is known to be wrong: while the window opens, and under a long queue.
    const haste = 1 + 6 * this.#growth + Math.min(3, Math.max(0, 0.7 * (queueMs / targetMs - 2)));
    this.#link.addSpan(gapMs, Math.max(RATE_MEMORY_MS, 1.5 * (baseMs + targetMs)) / haste);
    const hasRoom = queueMs < targetMs / 2 && this.#ceilingBytesPerMs > 1.5 * this.#link.bytesPerMs;
    if (sentMs < this.#grownAtMs) return;
    this.#grownAtMs = this.#clock.nowMs;
    if (hasRoom && this.#growth < 1) this.#growth = Math.min(1, Math.max(FIRST_GROWTH, 2 * this.#growth));
  }

  #liftCeiling(isInUse: boolean): void {
    const ceiling = this.#ceiling;
    if (ceiling === undefined) return;
    const { gapMs, grainMs, delayMs } = this.#delay;
    const roundMs = isInUse ? Math.min(Math.max(delayMs, RATE_MEMORY_MS / 2), RATE_MEMORY_MS) : IDLE_CEILING_ROUND_MS;
    ceiling.lift(Math.min(gapMs, 2 * grainMs) / roundMs);
    if (ceiling.bytesPerMs > 8 * Math.max(this.#link.bytesPerMs, this.#link.recentBytesPerMs))
      this.#ceiling = undefined;
  }

  #checkBase(targetMs: number): void {
    const { nowMs } = this.#clock;
    const { bytesPerMs, recentBytesPerMs } = this.#link;
    const { delayMs, baseMs, grainMs } = this.#delay;
    const doubt = this.#doubt.add(this.#delay, targetMs, bytesPerMs, nowMs);
    // Acknowledgements that come seldom would drag a drain out, and blur what it is to find.
    if (doubt === Doubt.None || grainMs > RATE_MEMORY_MS) return;
    // A rival that is known to be there will not join, and takes over whatever we give up.
    const leastSteps = doubt === Doubt.Yielding && this.#rivalMs > 0 ? 1 : JOINING_STEPS;
    const pathBytes = Math.min(bytesPerMs, PACING_GAIN * recentBytesPerMs) * this.#pathMs;
    this.#drain = new Drain(pathBytes, delayMs, baseMs, leastSteps, nowMs);
  }

  #continueDrain(drain: Drain, sample: AckSample, targetMs: number): void {
    const { nowMs } = this.#clock;
    const delay = this.#delay;
    const link = this.#link;
    const slackMs = delay.blurMs / 2 + 2;
    if (!drain.add(sample, slackMs, nowMs)) return;
    const { troughMs, startBaseMs, startDelayMs } = drain;
    const hasRisen = troughMs > startBaseMs + slackMs;
    // Within the noise, the base only creeps up, which is enough to forget a lucky low.
    if (hasRisen || troughMs < delay.baseMs - slackMs) delay.rebase(troughMs);
    else delay.rebase(delay.baseMs + Math.max(0, troughMs - delay.baseMs) / 5);
    if (hasRisen) {
      // If little of the delay was our own queue, the rate was given up for nothing.
      const wasOurs = startDelayMs - troughMs > Math.max(targetMs, 0.15 * troughMs);
      if (!wasOurs) link.assume(Math.max(link.bytesPerMs, 0.9 * this.#doubt.steadyBytesPerMs));
      this.#growth = 2 * FIRST_GROWTH;
      this.#rival ??= new RivalQueue(startBaseMs);
    }
    this.#rival?.add(troughMs, drain.swingMs, slackMs, nowMs);
    this.#doubt.settle(delay.baseMs, link.bytesPerMs, hasRisen && this.#rivalMs === 0, nowMs);
    this.#drain = undefined;
    this.#drainedAtMs = nowMs;
  }
}
