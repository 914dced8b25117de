// Usage: npm run bench -- sweep [FIRST_SEED [COUNT]]. A count of 1 prints all that the seed drew.
import { printTable } from '../support/table.js';
import { CONDITIONS, failures, MISHAPS, playCase, report, type Result } from './sweep.js';

const DEFAULT_COUNT = 640;

export function run(args: string[]): void {
  const [firstSeed = 1, count = DEFAULT_COUNT] = args.map(Number);
  if (args.length > 2 || ![firstSeed, count].every((value) => Number.isInteger(value) && value > 0)) {
    throw new RangeError(`expected a first seed and a count, both whole and above 0, got "${args.join(' ')}"`);
  }
  const results = Array.from({ length: count }, (_, index) => {
    const result = playCase(firstSeed + index);
    if (result.breach || count === 1) console.log(report(result));
    if (count === 1) console.log(result.details);
    return result;
  });
  console.log();

  for (const family of [MISHAPS, CONDITIONS]) {
    const cases = results.filter((result) => result.family === family);
    const kinds = [...new Set(cases.map(({ kind }) => kind))].sort();
    const rows = kinds.map((name) => [name, ...tally(cases.filter(({ kind }) => kind === name))]);
    const total = [`All, of which ${100 * (1 - family.toleratedShare)}% must hold`, ...tally(cases)];
    if (cases.length > 0) printTable([`The ${family.name}`, 'Cases', 'Hold', 'Collapse'], [...rows, total]);
  }
  if (failures(results).length > 0) process.exitCode = 1;
}

function tally(cases: Result[]): string[] {
  const groups = [cases, cases.filter(({ breach }) => !breach), cases.filter(({ breach }) => breach?.isCollapse)];
  return groups.map(({ length }) => String(length));
}
