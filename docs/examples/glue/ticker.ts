const TICK_MS = 16;
/** A timer this late has been slowed by the browser, as in a hidden tab. */
const OVERDUE_MS = 250;

export interface Ticker {
  /** Runs `receive` for a datagram that has just arrived, with the time since the last update. */
  arrive(receive: (sinceUpdateMs: number) => void): void;
  stop(): void;
}

/** Calls `update` at every tick with the milliseconds that have really passed. */
export function startTicker(update: (dtMs: number) => void): Ticker {
  let updatedAtMs = performance.now();
  let isStopped = false;
  const timer = setInterval(tick, TICK_MS);

  function tick(): void {
    const previousMs = updatedAtMs;
    updatedAtMs = performance.now();
    update(updatedAtMs - previousMs);
  }

  return {
    arrive(receive) {
      const sinceUpdateMs = performance.now() - updatedAtMs;
      receive(sinceUpdateMs);
      // A hidden tab still gets network events on time, so they stand in for its timer.
      if (sinceUpdateMs > OVERDUE_MS && !isStopped) tick();
    },
    stop() {
      isStopped = true;
      clearInterval(timer);
    },
  };
}
