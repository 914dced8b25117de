import { GCProfiler, getHeapStatistics } from 'node:v8';

export interface Allocated {
  heapBytes: number;
  /** The contents of `ArrayBuffer`s, which lie outside the heap when above 64 bytes. */
  bufferBytes: number;
}

/** All that `work` allocates, live or not: the growth of memory, plus what each collection freed. */
export function bytesAllocated(work: () => void): Allocated {
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics();
  work();
  const after = getHeapStatistics();
  let heapBytes = after.used_heap_size - before.used_heap_size;
  let bufferBytes = after.external_memory - before.external_memory;
  for (const { beforeGC, afterGC } of profiler.stop().statistics) {
    heapBytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
    bufferBytes += beforeGC.heapStatistics.externalMemory - afterGC.heapStatistics.externalMemory;
  }
  return { heapBytes, bufferBytes };
}

/**
 * How many `ArrayBuffer`s `work` makes, through their constructor or that of `Uint8Array`, or by `slice`.
 * The engine keeps no such count, so those are wrapped; that slows the process for good, so measure this last.
 */
export function arrayBuffersMade(work: () => void): number {
  let count = 0;
  const counting = <T extends object>(target: T): T =>
    new Proxy(target, {
      construct: (_, args) => {
        // A view of a buffer that exists makes none.
        if (!(args[0] instanceof ArrayBuffer)) count++;
        return Reflect.construct(target as new () => object, args);
      },
      apply: (_, self, args) => {
        count++;
        return Reflect.apply(target as () => unknown, self, args);
      },
    });
  Uint8Array.prototype.slice = counting(Uint8Array.prototype.slice);
  ArrayBuffer.prototype.slice = counting(ArrayBuffer.prototype.slice);
  globalThis.Uint8Array = counting(Uint8Array);
  globalThis.ArrayBuffer = counting(ArrayBuffer);
  work();
  return count;
}
