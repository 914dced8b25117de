import { checkNumber } from '../../bytes/arguments.js';

/** Bounds the passes that callbacks can ask for by calling `flush` or `update`; `nextUpdateMs` shows what is left. */
const MAX_PASSES = 64;
/** Exceptions wait their turn up to this many, and are then thrown together. */
const MAX_WAITING_ERRORS = 256;

/** What a client, or all of a server's connections, have in common: the clock, and the way in and out of user code. */
export class Runtime {
  /** The sum of every `dtMs`. */
  timeMs = 0;
  /** The same, with long pauses cut short. Timeouts run on this clock. */
  awakeMs = 0;
  /** From the last `update` to the arrival of the datagram in hand; 0 if the caller did not say. */
  sinceUpdateMs = 0;
  isArrivalTimed = false;
  /** The most that one `update` adds to `awakeMs`, so that no single pause can cause a timeout. */
  readonly maxStepMs: number;
  readonly #errors: unknown[] = [];
  readonly #deferred: (() => void)[] = [];
  #depth = 0;
  #isServing = false;
  #passWanted = false;

  constructor(timeoutMs: number) {
    this.maxStepMs = timeoutMs / 2;
  }

  advance(dtMs: number): void {
    this.timeMs += checkNumber(dtMs, 'dtMs', 0);
    this.awakeMs += Math.min(dtMs, this.maxStepMs);
  }

  /** `nextUpdateMs`, given when the connections next have work. A sleep that long never counts as a pause. */
  sleepMs(dueInMs: number): number {
    if (this.#errors.length > 0 || this.#deferred.length > 0) return 0;
    return dueInMs === Infinity ? dueInMs : Math.max(0, Math.min(dueInMs, this.maxStepMs));
  }

  /** Calls user code. What it throws waits until the work in hand is done, so that nothing else is lost. */
  call<Args extends unknown[], Result>(
    callback: ((...args: Args) => Result) | undefined,
    ...args: Args
  ): Result | void {
    this.#depth++;
    try {
      return callback?.(...args);
    } catch (error) {
      this.#errors.push(error);
    } finally {
      this.#depth--;
    }
  }

  /** Runs `task` at the end of the outermost `receivePacket`, `update` or `flush`, when no endpoint is at work. */
  defer(task: () => void): void {
    this.#deferred.push(task);
  }

  /** The frame of `receivePacket`: throws only what a callback threw during `work`. */
  receive(sinceUpdateMs: number | undefined, work: () => void): void {
    this.sinceUpdateMs = sinceUpdateMs === undefined ? 0 : checkNumber(sinceUpdateMs, 'sinceUpdateMs', 0);
    this.isArrivalTimed = sinceUpdateMs !== undefined;
    const earlierErrors = this.#errors.length;
    if (this.#run(work)) this.#throwError(earlierErrors);
  }

  /** The frame of `update` and `flush`. A nested call is left to the outer one. */
  serve(pass: () => void): void {
    this.#passWanted = true;
    if (this.#isServing) return;
    const isOutermost = this.#run(() => {
      this.#isServing = true;
      try {
        for (let passes = 0; this.#passWanted && passes < MAX_PASSES; passes++) {
          this.#passWanted = false;
          pass();
        }
      } finally {
        this.#isServing = false;
      }
    });
    if (isOutermost) this.#throwError(0);
  }

  /** Returns whether this was the outermost call. */
  #run(work: () => void): boolean {
    this.#depth++;
    try {
      work();
      while (this.#depth === 1 && this.#deferred.length > 0) for (const task of this.#deferred.splice(0)) task();
    } finally {
      this.#depth--;
    }
    return this.#depth === 0;
  }

  #throwError(index: number): void {
    const errors = this.#errors;
    if (index >= errors.length) return;
    if (errors.length > MAX_WAITING_ERRORS) {
      const message = `callbacks threw ${errors.length} times, first with ${String(errors[0])}`;
      throw new AggregateError(errors.splice(0), message);
    }
    throw errors.splice(index, 1)[0];
  }
}
