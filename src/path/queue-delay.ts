import type { AckSample } from './ack-sample.js';

/** The base is the lowest delay of this period and the last. Each ends in a drain, if the link is in use. */
const PERIOD_MS = 6000;
const PERIOD_ROUNDS = 20;

/** The delay is smoothed over this share of a round trip, so that steering sees a change within one. */
const SMOOTHED_ROUNDS = 1 / 3;

/** Noise and grain are means over this many samples. A jump far above the noise is a change of route or queue. */
const NOISE_SAMPLES = 32;
const GRAIN_SAMPLES = 16;
const NOISE_STEP_MS = 5;

/** A wait this much coarser than the grain is taken at once: its samples come too seldom for a mean. */
const SLOW_PEER_GRAINS = 3;

/** Separates the path's own delay from its queue, through the noise of ticks and jitter. */
export class QueueDelay {
  /** The mean round trip of recent datagrams. */
  delayMs = 0;
  /** The same with no queue. */
  baseMs = Infinity;
  /** How coarsely acknowledgements come: the longer of the two ticks, or one datagram's time on a slow link. */
  grainMs = 0;
  private noiseMs = 0;
  private lastMeanMs = 0;
  private lastHeldMs = 0;
  private sampledAtMs = 0;
  private lowMs = Infinity;
  private lowAtMs = 0;

  get queueMs(): number {
    return this.delayMs - this.baseMs;
  }

  /** The queue that ticks and jitter show on a link that is only just full. */
  get neededMs(): number {
    return this.grainMs + this.noiseMs;
  }

  /** Counted from the lowest delay, which flows on one link see together, so that they come to drain together. */
  isPeriodOver(nowMs: number): boolean {
    return nowMs - this.lowAtMs > Math.max(PERIOD_MS, PERIOD_ROUNDS * this.baseMs);
  }

  add({ meanRttMs: meanMs, oldestRttMs }: AckSample, nowMs: number, tickMs: number, isBusy: boolean): void {
    if (this.baseMs === Infinity) {
      this.delayMs = this.lastMeanMs = meanMs;
      this.grainMs = tickMs;
    } else {
      const gapMs = nowMs - this.sampledAtMs;
      this.delayMs +=
        (meanMs - this.delayMs) * Math.min(0.5, Math.max(0.125, gapMs / (SMOOTHED_ROUNDS * this.delayMs + 1)));
      this.noiseMs +=
        (Math.min(Math.abs(meanMs - this.lastMeanMs), this.neededMs + NOISE_STEP_MS) - this.noiseMs) / NOISE_SAMPLES;
      this.grainMs += ((isBusy ? Math.min(gapMs, 2 * this.grainMs + 1) : tickMs) - this.grainMs) / GRAIN_SAMPLES;
      // Twice in a row, data waited for as long as acknowledgements were apart: the peer ticks that slowly.
      const heldMs = isBusy ? Math.floor(Math.min(gapMs, oldestRttMs - this.baseMs)) : 0;
      if (Math.min(heldMs, this.lastHeldMs) > SLOW_PEER_GRAINS * this.grainMs)
        this.grainMs = Math.min(heldMs, this.lastHeldMs);
      this.lastHeldMs = heldMs;
    }
    this.lastMeanMs = meanMs;
    this.sampledAtMs = nowMs;
    if (this.delayMs < this.lowMs - 1) this.lowAtMs = nowMs;
    this.lowMs = Math.min(this.lowMs, this.delayMs);
    this.baseMs = Math.min(this.baseMs, this.delayMs);
  }

  /** Forgets the delays before the period that now ends; with `keepBase`, all but the base. */
  startPeriod(nowMs: number, keepBase: boolean): void {
    if (!keepBase) this.baseMs = this.lowMs;
    this.lowMs = this.delayMs;
    this.lowAtMs = nowMs;
  }

  /** The route has grown longer. */
  rebase(baseMs: number): void {
    this.baseMs = this.lowMs = baseMs;
  }
}
