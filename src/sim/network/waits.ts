import { Arrivals } from '../arrivals.js';

/** Enough turns of the promise queue for a chain of some ten async functions. A fixed number keeps runs alike. */
const PROMISE_TURNS = 32;

/** Promises that settle in real time, each passed on at a fixed virtual time. */
export class Waits {
  readonly #waits = new Arrivals<{ settled: Promise<unknown>; passOn: () => void }>();

  get firstAtMs(): number {
    return this.#waits.firstAtMs;
  }

  add<Result>(work: Result | PromiseLike<Result>, atMs: number): Promise<Result> {
    const promise = Promise.resolve(work);
    const settled = Promise.allSettled([promise]);
    return new Promise((resolve) => this.#waits.add(atMs, { settled, passOn: () => resolve(promise) }));
  }

  /** Passes on all that are due, in order, and lets the code that awaits them run. */
  async settle(nowMs: number): Promise<void> {
    for (;;) {
      for (let turn = 0; turn < PROMISE_TURNS; turn++) await undefined;
      if (this.firstAtMs > nowMs) return;
      const { settled, passOn } = this.#waits.takeFirst();
      await settled;
      passOn();
    }
  }
}
