import type { QueueDelay } from './queue-delay.js';

/** A drain leaves this share of what the path holds without a queue. */
const DRAIN_SHARE = 0.8;
const DEEPER_DRAIN_SHARE = 0.6;

/** A queue that outlasts this many rounds of backing off may not be ours. */
const STUBBORN_ROUNDS = 4;

/** As multiples of the target: a queue that has not gone, one that the window still works with, and too long a one. */
const STANDING_QUEUE = 0.9;
const WORKING_QUEUE = 1.25;
const EXCESS_QUEUE = 1.5;

/** The earlier window follows a larger one quickly and a smaller one slowly. Below this share of it, we are yielding. */
const RISING_ROUNDS = 4;
const FADING_ROUNDS = 64;
const YIELDED_SHARE = 0.5;

/** A rival's queue is never the same twice to within this. */
const AGREEMENT_MS = 2;

/** Routes seldom change twice within this time; a loss-based flow moves the delay all the time. */
const RIVAL_MEMORY_MS = 20_000;

/** The window that a drain empties the queue of, and corrects by what it finds. */
export interface SteeredWindow {
  readonly delay: QueueDelay;
  steadyBytes: number;
  readonly minBytes: number;
  readonly roundMs: number;
  /** The queue that a window of this size is steered toward. */
  targetAt(windowBytes: number): number;
}

/**
 * Empties the queue now and then, to learn the path's own delay. A queue that stays is a longer route the first time,
 * and a loss-based rival's the second: then the window competes by loss, until a drain succeeds again.
 */
export class Drain {
  /** The window during a drain; otherwise 0. */
  windowBytes = 0;
  /** Datagrams sent before this saw the queue emptying or refilling, and say nothing of the window. */
  endMs = 0;
  isCompeting = false;
  private stubbornRounds = 0;
  /** The largest recent window that was working, to return to if backing off was in vain. */
  private earlierBytes = 0;
  private baseBeforeMs = 0;
  private failedAtMs = -Infinity;
  private failedMs = 0;
  private baseBeforeRivalMs = 0;
  private rebasedMs = 0;

  constructor(private readonly steered: SteeredWindow) {}

  /** Begins a drain if one is due. `isLimited` is whether the window is in use. */
  onRound(nowMs: number, isLimited: boolean): void {
    const { delay, steadyBytes } = this.steered;
    const targetMs = this.steered.targetAt(steadyBytes);
    if (delay.queueMs < WORKING_QUEUE * targetMs) {
      this.earlierBytes +=
        (steadyBytes - this.earlierBytes) / (steadyBytes > this.earlierBytes ? RISING_ROUNDS : FADING_ROUNDS);
    }
    const isYielding = delay.queueMs > STANDING_QUEUE * targetMs && steadyBytes < YIELDED_SHARE * this.earlierBytes;
    const isStubborn = isLimited && !this.isCompeting && (isYielding || delay.queueMs > EXCESS_QUEUE * targetMs);
    this.stubbornRounds = isStubborn ? this.stubbornRounds + 1 : 0;
    // What passed for a longer route has shrunk again, as a rival's queue does after a loss.
    if (this.hasFailedLately(nowMs) && delay.baseMs < this.rebasedMs - delay.neededMs) {
      this.rebasedMs = 0;
      this.compete(nowMs);
    }
    const isOver = delay.isPeriodOver(nowMs);
    if (isOver) delay.startPeriod(nowMs, this.isCompeting && isLimited);
    if (!isLimited) this.isCompeting &&= !isOver;
    else if (isOver || this.stubbornRounds > STUBBORN_ROUNDS) {
      this.begin((DRAIN_SHARE * steadyBytes * delay.baseMs) / Math.max(delay.delayMs, 1), nowMs);
      this.stubbornRounds = 0;
    }
  }

  /** Judges the drain by `drainedMs`, the round trip at its deepest. */
  end(drainedMs: number, nowMs: number): void {
    const { steered } = this;
    const { delay } = steered;
    const fallMs = this.baseBeforeMs - drainedMs;
    if (fallMs > Math.max(delay.neededMs / 2, drainedMs / 10) && this.windowBytes > steered.minBytes) {
      return this.deepen(drainedMs, nowMs);
    }
    this.windowBytes = 0;
    this.endMs = nowMs + steered.roundMs;
    const allowedMs = this.isCompeting
      ? delay.neededMs
      : steered.targetAt(Math.max(steered.steadyBytes, this.earlierBytes));
    const hasDrained = drainedMs - delay.baseMs < allowedMs;
    // Two drains that agree have found a longer route, not a rival.
    const agrees = this.isCompeting && Math.abs(drainedMs - this.failedMs) < AGREEMENT_MS;
    if (!hasDrained && !agrees) return this.fail(drainedMs, nowMs);
    if (!hasDrained) delay.rebase(drainedMs);
    if (!this.isCompeting && !this.hasFailedLately(nowMs)) this.earlierBytes = steered.steadyBytes;
    this.isCompeting = false;
  }

  private begin(windowBytes: number, nowMs: number): void {
    const { minBytes, roundMs, delay } = this.steered;
    this.windowBytes = Math.max(minBytes, windowBytes);
    this.endMs = nowMs + roundMs;
    this.baseBeforeMs = delay.baseMs;
  }

  /** A delay that falls with the window still holds a queue that had passed for the path. */
  private deepen(drainedMs: number, nowMs: number): void {
    const { steered } = this;
    const targetMs = steered.targetAt(steered.steadyBytes);
    steered.steadyBytes *= (drainedMs + targetMs) / (this.baseBeforeMs + targetMs);
    this.earlierBytes = steered.steadyBytes;
    steered.delay.rebase(Math.min(steered.delay.baseMs, drainedMs));
    this.begin(DEEPER_DRAIN_SHARE * this.windowBytes, nowMs);
  }

  private fail(drainedMs: number, nowMs: number): void {
    const { steered } = this;
    if (!this.isCompeting) steered.steadyBytes = Math.max(steered.steadyBytes, this.earlierBytes);
    if (this.hasFailedLately(nowMs)) this.compete(nowMs);
    else {
      this.baseBeforeRivalMs = steered.delay.baseMs;
      steered.delay.rebase((this.rebasedMs = drainedMs));
    }
    this.failedAtMs = nowMs;
    this.failedMs = drainedMs;
  }

  private compete(nowMs: number): void {
    const { delay } = this.steered;
    this.isCompeting = true;
    delay.rebase(Math.min(delay.baseMs, this.baseBeforeRivalMs));
    delay.startPeriod(nowMs, true);
  }

  private hasFailedLately(nowMs: number): boolean {
    return nowMs - this.failedAtMs < RIVAL_MEMORY_MS;
  }
}
