// What the server and the clients of this suite agree on.

export const PROTOCOL_ID = 'sockets';
export const CLIENTS = 300;
export const TICK_MS = 50;
export const INPUT_BYTES = 32;
export const SNAPSHOT_BYTES = 200;

/** The first two use no library: sockets alone, and sockets with one call of the cipher for each datagram. */
export const KINDS = ['bare', 'cipher', 'clear', 'encrypted'] as const;
export type Kind = (typeof KINDS)[number];

export interface Ticker {
  sinceTickMs(): number;
  stop(): void;
}

/** Calls `step` at each tick, with the time since the last. */
export function tick(step: (dtMs: number) => void): Ticker {
  let lastMs = performance.now();
  const timer = setInterval(() => {
    const nowMs = performance.now();
    step(nowMs - lastMs);
    lastMs = nowMs;
  }, TICK_MS);
  return { sinceTickMs: () => performance.now() - lastMs, stop: () => clearInterval(timer) };
}
