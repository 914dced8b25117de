import type { Clock } from './clock.js';
import { LossCeiling } from './loss-ceiling.js';
import { QueueDelay } from './queue-delay.js';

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

/** A slower flow keeps a longer queue, which is what makes flows share: this many bytes, within limits in time. */
const FAIR_QUEUE_BYTES = 20 * SEGMENT_BYTES;
const LEAST_FAIR_QUEUE_MS = 6;
const MOST_FAIR_QUEUE_MS = 60;
const MOST_FAIR_QUEUE_BESIDE_SPARSE_MS = 8;

/** A drain leaves this share of what the path holds without a queue. */
const DRAIN_SHARE = 0.8;
const DEEPER_DRAIN_SHARE = 0.6;

/** A queue that outlasts this many rounds of backing off may not be ours. */
const STUBBORN_ROUNDS = 4;

/** Routes seldom change twice within this time; a loss-based flow moves the delay all the time. */
const RIVAL_MEMORY_MS = 20_000;
const RIVAL_BACKOFF = 0.7;

/** What one tick's acknowledgements say. The last three describe the newest datagram among them. */
export interface AckSample {
  readonly bytes: number;
  readonly meanRttMs: number;
  readonly sentMs: number;
  readonly windowAtSend: number;
  readonly deliveredAtSend: number;
}

/**
 * Steers the window toward a short queue. Now and then it drains the queue: to learn the path's own delay, and whether
 * the queue is another flow's. If so, it competes by loss as that flow does, until a drain succeeds again.
 */
export class Congestion {
  readonly delay = new QueueDelay();
  readonly ceiling = new LossCeiling();
  deliveredBytes = 0;
  bandwidthBytesPerMs = 0;
  /** When the window or the pacer last held data back, and when sparse traffic last left. */
  limitedAtMs = -Infinity;
  sparseAtMs = -Infinity;
  /** The window outside a drain. */
  steadyWindow = INITIAL_WINDOW_BYTES;
  private growth = STARTUP_GROWTH;
  private roundEndMs = 0;
  private adjustedAtMs = 0;
  private stubbornRounds = 0;
  /** The largest recent window that was working, to return to if backing off was in vain. */
  private earlierWindow = 0;
  private drainWindow = 0;
  /** Datagrams sent before this saw the queue emptying or refilling, and say nothing of the window. */
  private drainEndMs = 0;
  private baseBeforeDrainMs = 0;
  private isCompeting = false;
  private failedDrainAtMs = -Infinity;
  private failedDrainMs = 0;
  private baseBeforeRivalMs = 0;
  private rebasedMs = 0;
  private cutAtMs = 0;

  constructor(
    private readonly clock: Clock,
    public mtu: number,
  ) {}

  /** What backlogged data may have in flight. */
  get window(): number {
    return this.drainWindow > 0 ? this.drainWindow : this.steadyWindow;
  }

  /** What all data may have in flight. */
  get fullWindow(): number {
    return this.window + HEADROOM_SEGMENTS * Math.max(this.mtu, SEGMENT_BYTES);
  }

  get pacingBytesPerMs(): number {
    return Math.min(this.windowBytesPerMs, this.ceiling.bytesPerMs);
  }

  /** What may leave at once when nothing is in flight. */
  get restartBurstBytes(): number {
    return this.ceiling.bytesPerMs === Infinity ? Math.min(this.window, INITIAL_WINDOW_BYTES) : 0;
  }

  private get windowBytesPerMs(): number {
    return (PACING_GAIN * (1 + this.growth) * this.window) / this.roundMs;
  }

  private get roundMs(): number {
    return this.delay.baseMs === Infinity ? 100 : Math.max(this.delay.delayMs, this.clock.tickMs);
  }

  private get minWindow(): number {
    return 2 * Math.max(this.mtu, SEGMENT_BYTES);
  }

  private get targetMs(): number {
    return this.targetAt(this.steadyWindow);
  }

  private targetAt(window: number): number {
    const besideSparse = this.clock.nowMs - this.sparseAtMs < 1000;
    const mostMs = besideSparse ? MOST_FAIR_QUEUE_BESIDE_SPARSE_MS : MOST_FAIR_QUEUE_MS;
    const fairMs = (FAIR_QUEUE_BYTES * this.roundMs) / window;
    return this.delay.neededMs + Math.max(LEAST_FAIR_QUEUE_MS, Math.min(mostMs, fairMs));
  }

  onAcks(sample: AckSample): void {
    const { delay } = this;
    const { nowMs, tickMs } = this.clock;
    const isLimited = this.limitedAtMs >= sample.sentMs - tickMs;
    const rate = (this.deliveredBytes - sample.deliveredAtSend) / Math.max(nowMs - sample.sentMs, 1);
    if (isLimited || rate > this.bandwidthBytesPerMs) this.bandwidthBytesPerMs += (rate - this.bandwidthBytesPerMs) / 4;
    delay.add(sample.meanRttMs, nowMs, tickMs, isLimited);
    if (this.drainWindow > 0) {
      if (sample.sentMs >= this.drainEndMs) this.endDrain(sample.meanRttMs);
    } else if (sample.sentMs >= this.drainEndMs) {
      if (!this.isCompeting) this.steer(sample, rate, isLimited);
      else if (isLimited) this.steadyWindow += (SEGMENT_BYTES * sample.bytes) / this.steadyWindow;
      if (sample.sentMs >= this.roundEndMs) this.endRound(isLimited);
    }
    this.adjustedAtMs = nowMs;
  }

  /** Takes each datagram's fate, in the order sent. */
  onFate(sentMs: number, bytes: number, lost: boolean): void {
    const { nowMs, tickMs } = this.clock;
    // Loss says nothing about a rate that the application, not the window, has set.
    if ((this.limitedAtMs >= sentMs - tickMs && !this.isCompeting) || this.ceiling.bytesPerMs < Infinity) {
      this.ceiling.add(sentMs, bytes, lost, nowMs, Math.max(this.roundMs, 4 * tickMs), this.windowBytesPerMs);
    }
    if (lost && this.isCompeting && sentMs > this.cutAtMs && this.delay.queueMs > this.targetMs) {
      this.steadyWindow = Math.max(this.minWindow, RIVAL_BACKOFF * this.steadyWindow);
      this.cutAtMs = nowMs;
    }
  }

  private steer(sample: AckSample, rate: number, isLimited: boolean): void {
    const { delayMs, baseMs, queueMs, grainMs } = this.delay;
    const { targetMs, steadyWindow } = this;
    // Scaling the window that caused this delay, not today's, keeps the loop from overshooting.
    let wanted = (sample.windowAtSend * (baseMs + targetMs)) / Math.max(delayMs, 1);
    if (queueMs > 2 * targetMs) {
      wanted = Math.min(wanted, (rate * (baseMs + targetMs)) / (1 - this.ceiling.backgroundLoss));
    }
    const gain = Math.min(0.5, (2 * (this.clock.nowMs - this.adjustedAtMs)) / (baseMs + targetMs));
    let change = gain * (Math.min(wanted, 2 * steadyWindow) - steadyWindow);
    if (queueMs > targetMs) {
      this.growth = 0;
      if (!isLimited) change = Math.min(change, 0);
    } else if (!isLimited) change = 0;
    else change = Math.max(change, queueMs < grainMs + (targetMs - grainMs) / 2 ? this.growth * sample.bytes : 0);
    const capped = Math.min(steadyWindow + change, 2 * this.ceiling.bytesPerMs * this.roundMs);
    this.steadyWindow = Math.max(this.minWindow, capped);
  }

  private endRound(isLimited: boolean): void {
    const { delay, targetMs } = this;
    const { nowMs } = this.clock;
    this.roundEndMs = nowMs;
    if (isLimited && !this.isCompeting && delay.queueMs < delay.grainMs && this.growth < 1) {
      this.growth = Math.min(1, Math.max(FIRST_GROWTH, 2 * this.growth));
    }
    if (delay.queueMs < 1.25 * targetMs) {
      this.earlierWindow +=
        (this.steadyWindow - this.earlierWindow) / (this.steadyWindow > this.earlierWindow ? 4 : 64);
    }
    const isYielding = delay.queueMs > 0.9 * targetMs && this.steadyWindow < 0.5 * this.earlierWindow;
    const isStubborn = isLimited && !this.isCompeting && (isYielding || delay.queueMs > 1.5 * targetMs);
    this.stubbornRounds = isStubborn ? this.stubbornRounds + 1 : 0;
    // What passed for a longer route has shrunk again, as a rival's queue does after a loss.
    if (nowMs - this.failedDrainAtMs < RIVAL_MEMORY_MS && delay.baseMs < this.rebasedMs - delay.neededMs) {
      this.rebasedMs = 0;
      this.compete();
    }
    const isOver = delay.isPeriodOver(nowMs);
    if (isOver) delay.startPeriod(nowMs, this.isCompeting && isLimited);
    if (!isLimited) this.isCompeting &&= !isOver;
    else if (isOver || this.stubbornRounds > STUBBORN_ROUNDS) {
      this.drainTo((DRAIN_SHARE * this.steadyWindow * delay.baseMs) / Math.max(delay.delayMs, 1));
      this.stubbornRounds = 0;
    }
  }

  private drainTo(window: number): void {
    this.drainWindow = Math.max(this.minWindow, window);
    this.drainEndMs = this.clock.nowMs + this.roundMs;
    this.baseBeforeDrainMs = this.delay.baseMs;
  }

  private compete(): void {
    const { delay } = this;
    this.isCompeting = true;
    delay.rebase(Math.min(delay.baseMs, this.baseBeforeRivalMs));
    delay.startPeriod(this.clock.nowMs, true);
  }

  private endDrain(drainedMs: number): void {
    const { delay } = this;
    const { nowMs } = this.clock;
    // A delay that falls with the window still holds a queue that had passed for the path: drain on.
    const fallMs = this.baseBeforeDrainMs - drainedMs;
    if (fallMs > Math.max(delay.neededMs / 2, drainedMs / 10) && this.drainWindow > this.minWindow) {
      this.steadyWindow *= (drainedMs + this.targetMs) / (this.baseBeforeDrainMs + this.targetMs);
      this.earlierWindow = this.steadyWindow;
      delay.rebase(Math.min(delay.baseMs, drainedMs));
      return this.drainTo(DEEPER_DRAIN_SHARE * this.drainWindow);
    }
    this.drainWindow = 0;
    this.drainEndMs = nowMs + this.roundMs;
    const hasDrained =
      drainedMs - delay.baseMs <
      (this.isCompeting ? delay.neededMs : this.targetAt(Math.max(this.steadyWindow, this.earlierWindow)));
    // Two drains that agree have found a longer route, not a rival.
    const agrees = this.isCompeting && Math.abs(drainedMs - this.failedDrainMs) < 2;
    if (hasDrained || agrees) {
      if (!hasDrained) delay.rebase(drainedMs);
      if (!this.isCompeting && nowMs - this.failedDrainAtMs > RIVAL_MEMORY_MS) this.earlierWindow = this.steadyWindow;
      this.isCompeting = false;
      return;
    }
    if (!this.isCompeting) this.steadyWindow = Math.max(this.steadyWindow, this.earlierWindow);
    if (nowMs - this.failedDrainAtMs < RIVAL_MEMORY_MS) {
      this.compete();
    } else {
      this.baseBeforeRivalMs = delay.baseMs;
      delay.rebase((this.rebasedMs = drainedMs));
    }
    this.failedDrainAtMs = nowMs;
    this.failedDrainMs = drainedMs;
  }
}
