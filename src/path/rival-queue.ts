import { LONG_AGO_MS } from './clock.js';

/** A route seldom changes twice within this time, while a flow that fills the queue moves the delay all the time. */
const MEMORY_MS = 20_000;

/** Measures how much of the base delay is the queue of a rival that backs off only at a loss, such as TCP. */
export class RivalQueue {
  /** The delay of the route itself. */
  #routeMs: number;
  #lastTroughMs: number;
  #seenAtMs = LONG_AGO_MS;

  constructor(baseMs: number) {
    this.#routeMs = this.#lastTroughMs = baseMs;
  }

  isAboveRoute(delayMs: number, slackMs: number): boolean {
    return delayMs > this.#routeMs + 2 * slackMs;
  }

  /** 0 where there is no sign of a rival. */
  queueMs(baseMs: number, nowMs: number): number {
    return nowMs - this.#seenAtMs < MEMORY_MS ? Math.max(0, baseMs - this.#routeMs) : 0;
  }

  /** Takes what a drain found. Two that agree have found the route; a delay that moves about above it, a rival. */
  add(troughMs: number, swingMs: number, slackMs: number, nowMs: number): void {
    const changeMs = Math.abs(troughMs - this.#lastTroughMs);
    const hasMoved =
      (this.isAboveRoute(this.#lastTroughMs, slackMs) && changeMs > 1.5 * slackMs) || swingMs > 3 * slackMs;
    if (this.isAboveRoute(troughMs, slackMs) && hasMoved) this.#seenAtMs = nowMs;
    const isRoute = changeMs < slackMs && nowMs - this.#seenAtMs >= MEMORY_MS;
    if (isRoute || troughMs < this.#routeMs) this.#routeMs = troughMs;
    this.#lastTroughMs = troughMs;
  }
}
