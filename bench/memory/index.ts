// The memory that endpoints hold, and the garbage that they make.
import { figure, printTable, whole } from '../support/table.js';
import { measureGarbage, TRAFFIC } from './garbage.js';
import { measureHeld, STAGES } from './held.js';

export function run(): void {
  printTable(
    ['An endpoint', 'Holds, bytes', 'Shared by all, MB'],
    Object.keys(STAGES).map((stage) => {
      const { endpointBytes, sharedBytes } = measureHeld(stage);
      return [stage, figure(endpointBytes), (sharedBytes / 1e6).toFixed(1)];
    }),
  );
  printTable(
    ['For each message', 'Buffers', 'Heap bytes', 'ArrayBuffers', 'Their bytes'],
    (['borrowed', 'owned'] as const).flatMap((buffers) =>
      Object.keys(TRAFFIC).map((traffic) => {
        const { heapBytes, arrayBuffers, bufferBytes } = measureGarbage(traffic, buffers);
        return [traffic, buffers, whole(heapBytes), figure(arrayBuffers), whole(bufferBytes)];
      }),
    ),
  );
}
