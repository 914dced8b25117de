import type { Verdict } from '../verdict.js';
import { drawCase } from './draw.js';
import { library } from './library.js';
import { measure } from './measure.js';
import { play } from './play.js';
import { reference } from './reference.js';
import { judge } from './rule.js';

/** Plays the seed's case with the library and with the reference, and judges the one by the other. */
export function tryCondition(seed: number): Verdict {
  const drawn = drawCase(seed);
  const [ours, theirs] = [library, reference].map((contestant) => measure(drawn, play(drawn, contestant)));
  // The sweep numbers its seeds otherwise, so printing this one would mislead.
  const details = [{ ...drawn, seed: undefined }, { ours }, { reference: theirs }]
    .map((part) => JSON.stringify(part))
    .join('\n');
  return { kind: drawn.kind, details, breach: judge(drawn, ours, theirs) };
}
