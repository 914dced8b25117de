// The sweep: random cases, each from one seed. docs/testing.md gives the rules.
import { tryCondition } from './conditions/index.js';
import { tryMishap } from './mishaps/index.js';
import type { Verdict } from './verdict.js';

/** Cases that one rule judges, and the share of them that may break it, short of a collapse. */
export interface Family {
  name: string;
  toleratedShare: number;
  play: (seed: number) => Verdict;
}

export const MISHAPS: Family = { name: 'mishaps', toleratedShare: 0.01, play: tryMishap };
export const CONDITIONS: Family = { name: 'conditions', toleratedShare: 0.05, play: tryCondition };

export interface Result extends Verdict {
  seed: number;
  family: Family;
}

export const familyOf = (seed: number): Family => (seed % 2 === 1 ? MISHAPS : CONDITIONS);

/** Throws if a message arrives damaged or twice. */
export function playCase(seed: number): Result {
  const family = familyOf(seed);
  return { seed, family, ...family.play(Math.ceil(seed / 2)) };
}

export const toleratedCount = ({ toleratedShare }: Family, cases: number): number => Math.ceil(toleratedShare * cases);

export function report({ seed, kind, breach }: Result): string {
  return `seed ${seed}, ${kind}: ${breach?.isCollapse ? 'COLLAPSE: ' : ''}${breach?.text ?? 'holds'}`;
}

/** The cases that fail a sweep: each collapse, and all breaches of a family that has too many. */
export function failures(results: Result[], tolerated = toleratedCount): Result[] {
  return [MISHAPS, CONDITIONS].flatMap((family) => {
    const cases = results.filter((result) => result.family === family);
    const breaches = cases.filter(({ breach }) => breach);
    if (breaches.length > tolerated(family, cases.length)) return breaches;
    return breaches.filter(({ breach }) => breach?.isCollapse);
  });
}
