import type { LinkConditions } from 'reliable-endpoint/sim';

export const TICK_MS = 16;

export const NETWORKS = {
  lossy: { delayMs: 25, loss: 0.08 },
  unruly: { delayMs: 30, jitterMs: 15, reorder: true, duplicate: 0.05, loss: 0.04, lossRunLength: 2 },
} satisfies Record<string, LinkConditions>;
