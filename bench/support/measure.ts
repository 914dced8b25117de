/** The CPU time of `work`, which other processes disturb far less than they do the time on the clock. */
export function cpuMicros(work: () => void): number {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return user + system;
}

/** The process's memory once all garbage is gone. */
export function settledMemory(): NodeJS.MemoryUsage {
  if (globalThis.gc === undefined) throw new Error('measuring memory needs node --expose-gc');
  // What one collection finds dead outside the heap is only counted as free after the next.
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage();
}

/** Live bytes on the heap and in `ArrayBuffer`s. */
export function heldBytes(): number {
  const { heapUsed, external } = settledMemory();
  return heapUsed + external;
}
