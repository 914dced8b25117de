import { serve } from '../../arena/streams/serve.js';
import type { Verdict } from '../verdict.js';
import { judge } from './rule.js';
import { drawSituation } from './situation.js';

/** Plays the seed's traffic through its mishap, and judges how it recovers. */
export function tryMishap(seed: number): Verdict {
  const situation = drawSituation(seed);
  const { title, kind, service, frames, judgedFromMs } = situation;
  const details = JSON.stringify({ title, ...service, stream: frames, judgedFromMs });
  return { kind, details, breach: judge(situation, serve(service, seed)) };
}
