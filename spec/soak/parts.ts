import { type Family, familyOf, playCase, report } from '../../bench/sweep/sweep.js';
import { fuzzCodec } from '../codec/fuzz.js';
import { fuzzConnections } from '../connection/fuzz.js';
import { checkConnections } from '../connection/model.js';
import { fuzzDeltas } from '../delta/fuzz.js';
import { fuzzEndpoint } from '../endpoint/fuzz.js';
import { runMarathon } from '../endpoint/marathon.js';
import { checkEndpoints } from '../endpoint/model/story.js';

export interface Part {
  /** What it counts, how many of those make a full soak, and how many each seed covers. */
  readonly unit: string;
  readonly total: number;
  readonly perSeed: number;
  /** Set where some seeds may fall short. A seed's family says what share of its members may. */
  readonly familyOf?: (seed: number) => Family;
  /** Throws on a fault. May return a line for the summary; with `familyOf`, it says how the seed fell short. */
  readonly run: (seed: number, count: number) => string | void;
}

function sweep(seed: number) {
  const result = playCase(seed);
  const text = `${report(result)}\n${result.details}`;
  if (result.breach?.isCollapse) throw new Error(text);
  return result.breach && text;
}

/** The longest single job comes first, so that the rest fill the other cores meanwhile. */
export const PARTS: Record<string, Part> = {
  marathon: { unit: 'messages', total: 100_000_000, perSeed: Infinity, run: runMarathon },
  endpoints: { unit: 'stories', total: 4000, perSeed: 1, run: checkEndpoints },
  connections: { unit: 'stories', total: 1500, perSeed: 1, run: checkConnections },
  sweep: { unit: 'cases', total: 2560, perSeed: 1, familyOf, run: sweep },
  datagrams: { unit: 'inputs', total: 28_000_000, perSeed: 100_000, run: fuzzEndpoint },
  repair: {
    unit: 'inputs',
    total: 6_000_000,
    perSeed: 100_000,
    run: (seed, count) => fuzzEndpoint(seed, count, 'repair'),
  },
  handshake: { unit: 'inputs', total: 12_000_000, perSeed: 100_000, run: fuzzConnections },
  deltas: { unit: 'pairs', total: 200_000, perSeed: 10_000, run: fuzzDeltas },
  codec: { unit: 'inputs', total: 4_000_000, perSeed: 100_000, run: fuzzCodec },
};

export interface Job {
  readonly part: string;
  readonly seed: number;
  readonly count: number;
}

export interface Result {
  readonly cpuSeconds: number;
  readonly note?: string;
  readonly failure?: string;
}
