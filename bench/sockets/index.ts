// A server's CPU over real sockets, against that of the sockets alone.
import { median } from '../contestant.js';
import { figure, printTable } from '../support/table.js';
import { measureServer } from './server.js';
import { type Kind, KINDS } from './traffic.js';

const ROUNDS = 3;

const NAMES: Record<Kind, string> = {
  bare: 'Sockets alone',
  cipher: "Sockets and Node's cipher calls",
  clear: '`Server`, clear',
  encrypted: '`Server`, encrypted',
};

export function run(): void {
  // The kinds take turns, as a machine's speed drifts.
  const rounds = Array.from({ length: ROUNDS }, () => KINDS.map((kind) => measureServer(kind)));
  const rows = KINDS.map((kind, index) => [
    NAMES[kind],
    figure(median(rounds.map((micros) => micros[index]))),
    figure(median(rounds.map((micros) => micros[index] / micros[0]))),
  ]);
  printTable(['The server', 'A client and tick, µs', 'Times the sockets'], rows);
}
