// How long a simulation runs. Each of these yields once for every tick that its caller should take.

import { checkNumber, checkType } from '../bytes/arguments.js';

/** A share of a tick small enough to be rounding: 60 ticks of 1000 / 60 ms make one second, and need no 61st. */
const ROUNDING = 1e-9;

export const DEFAULT_TICK_MS = 16;
export const DEFAULT_TIMEOUT_MS = 60_000;

export function* ticksFor(durationMs: number, tickMs: number): Generator<number> {
  const ticks = checkNumber(durationMs, 'durationMs', 0) / tickMs;
  for (let done = 0; done < ticks - ROUNDING; done++) yield tickMs;
}

export function* ticksUntil(condition: () => boolean, timeoutMs: number, tickMs: number): Generator<number> {
  checkType(condition, 'condition', 'function');
  checkNumber(timeoutMs, 'timeoutMs', 0);
  for (let elapsedMs = 0; !condition(); elapsedMs += tickMs) {
    if (elapsedMs >= timeoutMs) throw new Error(`the condition did not hold within ${timeoutMs} ms of virtual time`);
    yield tickMs;
  }
}
