// Usage: npm run bench -- match [PLAYERS]
// A whole match over real sockets: a world as deltas, inputs, encryption and loss. Only the server is measured.
import { figure, printTable, whole } from '../support/table.js';
import type { Match } from './rules.js';
import { measureMatch } from './server.js';

const MATCHES: Match[] = [
  { players: 100, slowdown: 1, warmUpMs: 5000, measuredMs: 10_000 },
  { players: 1000, slowdown: 8, warmUpMs: 1000, measuredMs: 3000 },
];

export function run([players]: string[]): void {
  const matches = MATCHES.filter((match) => players === undefined || match.players === Number(players));
  if (matches.length === 0)
    throw new RangeError(`choose ${MATCHES.map((match) => match.players).join(' or ')} players`);
  const results = matches.map((match) => measureMatch(match));
  printTable(
    ['The server', ...matches.map((match) => `${whole(match.players)} players`)],
    Object.keys(results[0]).map((row) => [row, ...results.map((result) => figure(result[row]))]),
  );
}
