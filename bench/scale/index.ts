// Thousands of endpoints on one thread, each with game traffic both ways.
import { median } from '../contestant.js';
import { TICK_MS } from '../support/crowd.js';
import { figure, printTable, whole } from '../support/table.js';
import { measureGame } from './game.js';

const LOSS = 0.05;
const ROUNDS = 3;

export function run(): void {
  const rows: string[][] = [];
  for (const buffers of ['owned', 'borrowed'] as const) {
    for (const size of [500, 5000]) {
      // The two take turns, as a machine's speed drifts.
      const rounds = Array.from({ length: ROUNDS }, () => [0, LOSS].map((loss) => measureGame(size, loss, buffers)));
      const micros = [0, 1].map((index) => median(rounds.map((costs) => costs[index].tickMicros / size)));
      rows.push([
        buffers,
        whole(size),
        ...micros.map((each) => `${figure(each)} (${figure((TICK_MS * 1000) / each)})`),
        figure(median(rounds.map(([clean, lossy]) => lossy.tickMicros / clean.tickMicros))),
        `${whole(100 * rounds[0][1].repairedShare)}%`,
      ]);
    }
  }
  printTable(['Buffers', 'Endpoints', 'No loss, µs', `${100 * LOSS}% loss, µs`, 'Ratio', 'Losses repaired'], rows);
}
