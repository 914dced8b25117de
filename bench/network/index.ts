// Real processes, timers and sockets, on links between two network namespaces. It needs root, `ip`, `cc` and Chromium.
// Usage: npm run bench -- network [PART ...] [--smoke]

import { unlessSkipped } from '../support/optional-peer.js';
import { buildPrograms } from './lab.js';
import { bystander, download, game } from './node-parts.js';
import { servedGame } from './served-game.js';

const PARTS = new Map(Object.entries({ game, bystander, download, 'served-game': servedGame }));
/** Enough to see that each part works. */
const SMOKE_SECONDS = 6;

export async function run(args: string[]): Promise<void> {
  const names = args.filter((arg) => arg !== '--smoke');
  const unknown = names.find((name) => !PARTS.has(name));
  if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${[...PARTS.keys()].join(', ')}.`);
  if (!unlessSkipped('the real network', buildPrograms)) return;
  for (const name of names.length > 0 ? names : PARTS.keys()) {
    console.log(`### ${name}\n`);
    await PARTS.get(name)!(args.includes('--smoke') ? SMOKE_SECONDS : undefined);
  }
  console.log('A row with more than about 20 late ticks was measured on a machine that was too busy.\n');
}
