import { GRACE_MS, type Schedule } from '../jobs.js';

const LATE_MS = 30;

export const sleepUntil = (atMs: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, Math.max(0, atMs - Date.now())));

/** Calls `tick` through a run, and then waits for stragglers. Resolves to the number of ticks that came late. */
export async function runTicks(
  { startMs, seconds }: Schedule,
  hertz: number,
  tick: (index: number) => void,
): Promise<number> {
  let lateTicks = 0;
  for (let index = 0; index < seconds * hertz; index++) {
    const dueMs = startMs + (1000 * index) / hertz;
    await sleepUntil(dueMs);
    if (Date.now() - dueMs > LATE_MS) lateTicks++;
    tick(index);
  }
  await sleepUntil(startMs + 1000 * seconds + GRACE_MS);
  return lateTicks;
}

/** A message whose first byte is `kind`, followed by the time. */
export function stamped(kind: number, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length).fill(kind, 0, 1);
  new DataView(bytes.buffer).setFloat64(1, Date.now());
  return bytes;
}

export const stampOf = (bytes: Uint8Array): number => new DataView(bytes.buffer, bytes.byteOffset).getFloat64(1);
