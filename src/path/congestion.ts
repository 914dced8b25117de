import type { AckSample } from './ack-sample.js';
import { BaseDoubt, Doubt, EXCESS_TARGETS } from './base-doubt.js';
import { Ceiling } from './ceiling.js';
import { type Clock, LONG_AGO_MS } from './clock.js';
import { Drain } from './drain.js';
import { LinkRate } from './link-rate.js';
import type { LossMeter } from './loss-meter.js';
import { Overflow } from './overflow.js';
import { QueueDelay } from './queue-delay.js';
import { QueueTarget } from './queue-target.js';
import { RivalQueue } from './rival-queue.js';
import { ASSUMED_RTT_MS } from './round-trip.js';
import { StreamPace } from './stream-pace.js';
import { StreamPause } from './stream-pause.js';

/** The unit of the windows, where the MTU is smaller. */
const SEGMENT_BYTES = 1200;
const INITIAL_WINDOW_BYTES = 14 * SEGMENT_BYTES;

/** What streams may have in flight before they have shown any rate. */
const HEADROOM_SEGMENTS = 3;

/** Pacing runs a little ahead of the window, so that the window is what limits. */
const PACING_GAIN = 1.25;

/** While no queue shows, the window is larger than the rate by a share that doubles each round: at first, and later. */
const STARTUP_GROWTH = 1.5;
const FIRST_GROWTH = 1 / 32;

/** The rate is a mean over this long, and over one and a half rounds: a cellular link swings faster than we can act. */
const RATE_MEMORY_MS = 200;

/** It is this many times shorter for a window that doubles each round, and at most under a queue that is far too long. */
const GROWTH_HASTE = 6;
const MOST_QUEUE_HASTE = 3;

/** As shares of the target: a queue that lets the growth double, and one that ends it. */
const EMPTY_TARGETS = 0.5;
const FULL_TARGETS = 0.9;

/** After backing off in vain, the rate returns to this share of what it was. Growth finds the rest. */
const RESTORED_SHARE = 0.9;

/** Streams may send this much faster than they have lately been delivered, with no acknowledgement for this long. */
const STREAM_GAIN = 1.5;
const STREAM_SILENCE_MS = 5000;

/** Streams may send this much of their time at once: an ordinary frame with its repair, but not a key frame. */
const FRAME_MS = 75;

/** Six spells of steep climb: longer than a TCP download takes to fill a queue as it starts. */
const LONGEST_CLIMB_MS = 200;

/** A sender that has never been held back looks at the path no more often, which spares a full server the work. */
const UNLIMITED_SAMPLE_MS = 80;

/** A stream counts as present for this long, and being held back for twice that: from one key frame to the next. */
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
  #mtu = SEGMENT_BYTES;
  #hasQueue = false;
  /** Whether the drain is a backlog's, and nothing has gone wrong to prompt it. */
  #isDrainRoutine = false;
  #limitedAtMs = LONG_AGO_MS;
  #streamedAtMs = LONG_AGO_MS;
  /** When the newest datagram that is known to have arrived left, or else the first after a rest. */
  #heardUpToMs = 0;
  #sampledAtMs = LONG_AGO_MS;
  /** The base when the delay was last not climbing. */
  #calmBaseMs = 0;
  /** What left before these times was sent under a growth, a window or a ceiling that no longer holds. */
  #grownAtMs = 0;
  #drainedAtMs = 0;
  #overflowedAtMs = 0;
  readonly #clock: Clock;
  readonly #loss: LossMeter;
  readonly #delay = new QueueDelay();
  readonly #link = new LinkRate();
  readonly #streams = new StreamPace();
  readonly #target = new QueueTarget();
  readonly #doubt = new BaseDoubt();
  // Most games never need these.
  #drain: Drain | undefined = undefined;
  #pause: StreamPause | undefined = undefined;
  #rival: RivalQueue | undefined = undefined;
  #overflow: Overflow | undefined = undefined;
  #ceiling: Ceiling | undefined = undefined;

  constructor(clock: Clock, loss: LossMeter, mtu: number) {
    this.#mtu = mtu;
    this.#loss = loss;
    this.#clock = clock;
  }

  /** The backlog may leave while less than this is in flight. */
  get windowBytes(): number {
    return this.#drain === undefined ? this.#steadyBytes : Math.max(this.#drain.windowBytes, 2 * this.#segmentBytes());
  }

  /** Streams may leave while all that is in flight stays within this, so that they never wait for a download... */
  get fullBytes(): number {
    return this.#steadyBytes + HEADROOM_SEGMENTS * this.#segmentBytes();
  }

  /** ...or while their own part of it stays within this, which follows the round trip wherever that goes. */
  get realtimeWindowBytes(): number {
    const unheardMs = Math.min(this.#clock.nowMs - this.#heardUpToMs, STREAM_SILENCE_MS);
    return (
      HEADROOM_SEGMENTS * this.#segmentBytes() + STREAM_GAIN * this.#streams.bytesPerMs * (unheardMs + RATE_MEMORY_MS)
    );
  }

  /** No stream may leave before this time. */
  get streamsResumeMs(): number {
    return this.#pause?.resumeMs(this.#clock.nowMs) ?? 0;
  }

  get pacingBytesPerMs(): number {
    const drain = this.#drain;
    const drainingRate = drain === undefined ? Infinity : (PACING_GAIN * this.windowBytes) / this.#pathMs();
    return Math.min(this.#pacingBytesPerMs, drainingRate);
  }

  /** With room for a frame that is far above the mean. */
  get realtimePacingBytesPerMs(): number {
    const provenRate = 2 * STREAM_GAIN * this.#streams.bytesPerMs;
    return Math.max(this.#pacingBytesPerMs, Math.min(provenRate, this.#ceilingBytesPerMs()));
  }

  /** What may leave at once after a rest, whatever the pace. */
  get burstBytes(): number {
    return this.#ceiling === undefined ? Math.max(INITIAL_WINDOW_BYTES, FRAME_MS * this.#streams.bytesPerMs) : 0;
  }

  /** What the backlog's pacer should save up first. Under a ceiling it takes pairs of datagrams to see an overflow. */
  get leastBurstBytes(): number {
    return this.#ceiling === undefined ? 0 : this.#mtu;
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

  /** Whether a queue is someone else's: it moves by itself, or has come while nothing of ours was held back. */
  get isQueueShared(): boolean {
    return this.#rivalMs() > 0 || (this.#hasQueue && !this.#isPressing());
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
    this.#mtu = mtu;
  }

  /** A datagram leaves. `isFirst` is whether nothing else is in flight. */
  onSent(isStream: boolean, isFirst: boolean): void {
    if (isStream) this.#streamedAtMs = this.#clock.nowMs;
    if (!isFirst) return;
    this.#heardUpToMs = this.#clock.nowMs;
    this.#streams.onResume(this.#clock.nowMs);
  }

  /** A window or a pacer holds data back. */
  onLimited(): void {
    this.#limitedAtMs = this.#clock.nowMs;
  }

  onDelivered(bytes: number, realtimeBytes: number): void {
    this.#link.onDelivered(bytes);
    this.#streams.onSettled(realtimeBytes, false);
  }

  /** Takes each datagram's fate, in the order sent. */
  onFate(sentMs: number, bytes: number, realtimeBytes: number, lost: boolean): void {
    if (lost) this.#streams.onSettled(realtimeBytes, true);
    this.#link.onFate(bytes, lost);
    const { nowMs, tickMs } = this.#clock;
    if (lost || this.#limitedAtMs > LONG_AGO_MS) this.#overflow ??= new Overflow();
    const overflow = sentMs > this.#overflowedAtMs ? this.#overflow : undefined;
    if (!overflow?.add(sentMs, bytes, lost, this.#loss.share, tickMs)) return;
    this.#overflowedAtMs = nowMs;
    this.#setCeiling(overflow);
  }

  onAcks(sample: AckSample): void {
    const { nowMs } = this.#clock;
    this.#heardUpToMs = Math.max(this.#heardUpToMs, sample.sentMs);
    if (this.#limitedAtMs === LONG_AGO_MS && nowMs - this.#sampledAtMs < UNLIMITED_SAMPLE_MS) return;
    this.#sampledAtMs = nowMs;

    const roundRate = this.#measure(sample);
    this.#checkStreams(sample, roundRate);
    if (this.#drain !== undefined) this.#continueDrain(this.#drain, sample);
    else if (sample.sentMs >= this.#drainedAtMs) {
      this.#followLink(sample);
      this.#checkBase();
    }
    this.#link.skipSpan();
    if (this.#ceiling !== undefined && sample.sentMs > this.#overflowedAtMs) this.#liftCeiling(this.#ceiling, sample);
    this.#decide();
  }

  /** For `prefetchParts`. */
  prefetch(): number {
    const rates = this.#pacingBytesPerMs + this.#link.bytesPerMs + this.#streams.bytesPerMs;
    return rates + this.#delay.delayMs + this.#doubt.steadyBytesPerMs + this.#target.ms;
  }

  #segmentBytes(): number {
    return Math.max(this.#mtu, SEGMENT_BYTES);
  }

  #ceilingBytesPerMs(): number {
    return this.#ceiling?.bytesPerMs ?? Infinity;
  }

  /** How long a datagram is in flight when there is no queue. */
  #pathMs(): number {
    return Math.max(1, this.#delay.baseMs + this.#delay.waitMs);
  }

  #rivalMs(): number {
    return this.#rival?.queueMs(this.#delay.baseMs, this.#clock.nowMs) ?? 0;
  }

  /** Whether the sender has lately had more to send than it was allowed to. */
  #isPressing(): boolean {
    return this.#clock.nowMs - this.#limitedAtMs < 2 * PRESENCE_MS;
  }

  #decide(): void {
    const targetMs = this.#target.ms;
    const growth = this.#isPressing() ? this.#growth : 0;
    const rate = Math.min((1 + growth) * this.#link.bytesPerMs, this.#ceilingBytesPerMs());
    this.#steadyBytes = Math.ceil(Math.max(rate * (this.#pathMs() + targetMs), 2 * this.#segmentBytes()));
    const roundMs = this.#pathMs() + Math.min(this.#delay.queueMs, targetMs);
    this.#pacingBytesPerMs = Math.min((PACING_GAIN * this.#steadyBytes) / roundMs, this.#ceilingBytesPerMs());
  }

  /** Feeds the estimators, and returns the rate of the round trip that the sample ends. */
  #measure(sample: AckSample): number {
    const { nowMs, tickMs } = this.#clock;
    const delay = this.#delay;
    const isFirst = !delay.isMeasured;
    const isUndrained = this.#drain === undefined && sample.sentMs >= this.#drainedAtMs;
    delay.add(sample, isUndrained && sample.isLimited, nowMs, tickMs);
    if (isFirst) this.#start();
    this.#updateTarget();
    this.#hasQueue = delay.queueMs > Math.max(this.#target.ms + delay.blurMs, delay.baseMs / 2);
    this.#streams.add(sample.meanRttMs, sample.sentMs, nowMs, this.#hasQueue);
    const isFull = isUndrained && (sample.isLimited || this.#loss.isHeavy || this.#hasQueue);
    return this.#link.addRound(sample.deliveredAtSend, nowMs - sample.sentMs, isFull);
  }

  #updateTarget(): void {
    const isBesideStream = this.#clock.nowMs - this.#streamedAtMs < PRESENCE_MS;
    this.#target.update(this.#delay, this.#link.bytesPerMs, isBesideStream, this.#rivalMs());
  }

  /** Until the link has been measured, its rate is taken to be the one that the initial window stands for. */
  #start(): void {
    const link = this.#link;
    link.assume(INITIAL_WINDOW_BYTES / this.#pathMs());
    this.#updateTarget();
    link.assume(INITIAL_WINDOW_BYTES / (this.#pathMs() + this.#target.ms));
    this.#doubt.settle(this.#delay.baseMs, link.bytesPerMs, true, this.#clock.nowMs);
  }

  /** Streams under which the delay keeps climbing may not fit. Unless that is plain, a pause decides it. */
  #checkStreams(sample: AckSample, roundRate: number): void {
    const delay = this.#delay;
    const streams = this.#streams;
    if (streams.climbMs === 0) this.#calmBaseMs = Math.ceil(delay.baseMs);
    const isOurs = this.#pause?.add(sample, delay.queueMs);
    if (isOurs !== undefined) this.#pause = undefined;
    if (isOurs === false) streams.forgetClimb();
    if (streams.climbMs <= LONGEST_CLIMB_MS) return;
    // Beside a far larger backlog, they are not the cause.
    if (2 * streams.bytesPerMs <= Math.max(roundRate, this.#isPressing() ? this.#link.bytesPerMs / 2 : 0)) return;
    if (isOurs || streams.isFarBehind) this.#reinIn(roundRate);
    else this.#pause ??= new StreamPause(delay.delayMs, this.#clock.nowMs);
  }

  /** The streams lose their own window, and go by the link's rate. */
  #reinIn(roundRate: number): void {
    const { nowMs } = this.#clock;
    const delay = this.#delay;
    const link = this.#link;
    this.#streams.forget();
    link.assume(Math.min(link.bytesPerMs, roundRate));
    this.#growth = 0;
    // No drain could empty the queue while they went on, so what one found meanwhile is void.
    delay.rebase(Math.min(delay.baseMs, this.#calmBaseMs));
    this.#doubt.settle(delay.baseMs, link.bytesPerMs, true, nowMs);
    this.#drain = this.#pause = undefined;
    this.#drainedAtMs = nowMs;
  }

  #followLink({ isLimited, sentMs }: AckSample): void {
    const { baseMs, queueMs, gapMs } = this.#delay;
    const targets = queueMs / this.#target.ms;
    if (isLimited) {
      // The mean is shorter where the rate is known to be wrong: while the window opens, and under a long queue.
      const haste = 1 + GROWTH_HASTE * this.#growth + Math.min(MOST_QUEUE_HASTE, Math.max(0, 0.7 * (targets - 2)));
      this.#link.addSpan(gapMs, Math.max(RATE_MEMORY_MS, 1.5 * (baseMs + this.#target.ms)) / haste);
    }
    if (targets > FULL_TARGETS && this.#isPressing()) this.#growth = 0;
    if (!isLimited || sentMs < this.#grownAtMs) return;
    this.#grownAtMs = this.#clock.nowMs;
    const hasRoom = targets < EMPTY_TARGETS && this.#ceilingBytesPerMs() > 1.5 * this.#link.bytesPerMs;
    if (hasRoom && this.#growth < 1) this.#growth = Math.min(1, Math.max(FIRST_GROWTH, 2 * this.#growth));
  }

  #setCeiling({ passedBytesPerMs, background }: Overflow): void {
    // A queue that is already full lets less of a burst through than the link carries.
    const { bytesPerMs, recentBytesPerMs } = this.#link;
    const passedRate = Math.max(passedBytesPerMs, recentBytesPerMs, this.#isPressing() ? bytesPerMs / 2 : 0);
    // That queue may be someone else's, and only a pause shows that streams do not fit. But a policer shows none.
    const isBaseRaised = this.#rival?.isAboveRoute(this.#delay.baseMs, this.#delay.slackMs);
    const streamRate =
      this.#loss.isHeavy && !this.#hasQueue && !isBaseRaised ? 0 : STREAM_GAIN * this.#streams.bytesPerMs;
    this.#ceiling = new Ceiling(Math.max(passedRate, streamRate), background);
    this.#growth = 0;
    if (!this.#delay.isMeasured) return;
    // A raised base hides how much the queue holds.
    if (!isBaseRaised) this.#target.onOverflow(this.#delay);
    this.#decide();
  }

  #liftCeiling(ceiling: Ceiling, { isLimited }: AckSample): void {
    const { gapMs, grainMs, delayMs } = this.#delay;
    ceiling.lift(Math.min(gapMs, 2 * grainMs), delayMs, isLimited);
    if (ceiling.isFarAbove(Math.max(this.#link.bytesPerMs, this.#link.recentBytesPerMs))) this.#ceiling = undefined;
  }

  #checkBase(): void {
    const { nowMs } = this.#clock;
    const { bytesPerMs, recentBytesPerMs } = this.#link;
    const { delayMs, baseMs, grainMs } = this.#delay;
    const doubt = this.#doubt.add(this.#delay, this.#target.ms, bytesPerMs, nowMs);
    // Acknowledgements that come seldom would drag a drain out, and blur what it is to find. But a window
    // that has shrunk far makes them seldom by itself, and has nothing to lose.
    const isBlurred = grainMs > RATE_MEMORY_MS && this.#steadyBytes > INITIAL_WINDOW_BYTES / 2;
    if (doubt === Doubt.None || isBlurred) return;
    // A rival that is known to be there will not join, and takes over whatever we give up.
    const awaitsOthers = doubt === Doubt.Due || this.#rivalMs() === 0;
    this.#isDrainRoutine = doubt === Doubt.Due && this.#isPressing();
    const pathBytes = Math.min(bytesPerMs, PACING_GAIN * recentBytesPerMs) * this.#pathMs();
    this.#drain = new Drain(pathBytes, delayMs, baseMs, awaitsOthers, nowMs);
  }

  #continueDrain(drain: Drain, sample: AckSample): void {
    const { nowMs } = this.#clock;
    const delay = this.#delay;
    const link = this.#link;
    const { slackMs } = delay;
    if (!drain.add(sample, slackMs, nowMs)) return;
    const { troughMs, startBaseMs } = drain;
    // A rise of about the target that has cost no rate is the queue of flows like ours that did not join in time.
    const hasRisen = troughMs > startBaseMs + (this.#isDrainRoutine ? EXCESS_TARGETS * this.#target.ms : slackMs);
    if (hasRisen || troughMs < delay.baseMs - slackMs) delay.rebase(troughMs);
    else delay.confirmBase(troughMs);
    if (hasRisen) {
      // If little of the delay was our own queue, the rate was given up for nothing.
      const wasOurs = drain.hasFallenBy(this.#target.ms);
      if (!wasOurs) link.assume(Math.max(link.bytesPerMs, RESTORED_SHARE * this.#doubt.steadyBytesPerMs));
      this.#growth = 2 * FIRST_GROWTH;
      this.#rival ??= new RivalQueue(startBaseMs);
    }
    this.#rival?.add(troughMs, drain.swingMs, slackMs, nowMs);
    this.#doubt.settle(delay.baseMs, link.bytesPerMs, hasRisen && this.#rivalMs() === 0, nowMs);
    this.#drain = undefined;
    this.#drainedAtMs = nowMs;
  }
}
