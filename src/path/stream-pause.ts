import type { AckSample } from './ack-sample.js';

/** Far longer than ticks blur, and too short for a queued snapshot to count as outdated. */
const PAUSE_MS = 80;

/** One fall of the delay may be a rival's doing, so a second pause starts this long after the first. */
const PERIOD_MS = 4 * PAUSE_MS;

/**
 * An experiment that tells whose data makes a queue grow: the streams pause for a moment, twice. If they fill the link,
 * the queue is shorter by that moment each time that they go on. If a TCP download does, it is not.
 */
export class StreamPause {
  readonly #firstStartMs: number;
  /** The start of the pause whose effect is awaited. */
  #startMs: number;
  #beforeMs: number;

  constructor(delayMs: number, nowMs: number) {
    this.#firstStartMs = this.#startMs = nowMs;
    this.#beforeMs = delayMs;
  }

  /** The end of the pause that `nowMs` lies in, or 0. */
  resumeMs(nowMs: number): number {
    const startMs = this.#firstStartMs + (nowMs < this.#firstStartMs + PERIOD_MS ? 0 : PERIOD_MS);
    return nowMs < startMs + PAUSE_MS ? startMs + PAUSE_MS : 0;
  }

  /** Whether the queue is the streams' own; `undefined` until the acknowledgements tell. */
  add({ sentMs, newestRttMs, holdMs }: AckSample, queueMs: number): boolean | undefined {
    const rttMs = newestRttMs - holdMs;
    if (sentMs < this.#startMs) this.#beforeMs = rttMs;
    if (sentMs < this.#startMs + PAUSE_MS) return undefined;
    const hasFallen = this.#beforeMs - rttMs > 0.4 * Math.min(PAUSE_MS, queueMs);
    if (!hasFallen || this.#startMs > this.#firstStartMs) return hasFallen;
    this.#startMs += PERIOD_MS;
    return undefined;
  }
}
