import { serve } from '../../bench/arena/streams/serve.js';
import { judge } from './rule.js';
import { drawSituation } from './situation.js';

/** The share of situations that may break the rule, short of a collapse. */
export const TOLERATED_SHARE = 0.01;

/** Plays the seed's situation. Returns how it broke the rule, if it did, and throws for a collapse or a wrong byte. */
export function playSituation(seed: number): string | undefined {
  const situation = drawSituation(seed);
  const breach = judge(situation, serve(situation.service, seed));
  if (breach === undefined) return undefined;
  const { title, service, frames, judgedFromMs } = situation;
  const details = JSON.stringify({ ...service, stream: frames, judgedFromMs });
  const report = `seed ${seed}, ${title}: ${breach.text}\n  ${details}`;
  if (breach.isCollapse) throw new Error(report);
  return report;
}
