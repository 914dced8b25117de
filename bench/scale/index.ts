// Thousands of endpoints on one thread, each with game traffic both ways.
import { TICK_MS } from '../support/crowd.js';
import { figure, printTable, whole } from '../support/table.js';
import { measureGame } from './game.js';

export function run(): void {
  const rows: string[][] = [];
  for (const loss of [0, 0.05]) {
    for (const buffers of ['owned', 'borrowed'] as const) {
      for (const size of [500, 5000]) {
        const { tickMicros, repairedShare } = measureGame(size, loss, buffers);
        rows.push([
          `${100 * loss}%`,
          buffers,
          whole(size),
          figure(tickMicros / 1000),
          figure(tickMicros / size),
          figure((size * TICK_MS * 1000) / tickMicros),
          loss > 0 ? `${whole(100 * repairedShare)}%` : '',
        ]);
      }
    }
  }
  printTable(['Loss', 'Buffers', 'Endpoints', 'Tick, ms', 'Each, µs', 'Would fit a core', 'Losses repaired'], rows);
}
