import { type Contestant, ours } from '../contestant.js';
import { enet } from './peers/enet.js';
import { nodeKcp } from './peers/node-kcp.js';
import { jspRaknet, prismarineRaknet, serenityRaknet } from './peers/raknet.js';

export interface Entrant {
  load: () => Contestant;
  isPeer: boolean;
  /** Its memory is outside the engine's, where only the resident size shows it. */
  isNative?: boolean;
}

export const ENTRANTS: Record<string, Entrant> = {
  'ours, owned': { load: () => ours(), isPeer: false },
  'ours, borrowed': { load: () => ours({ buffers: 'borrowed' }), isPeer: false },
  'node-kcp': { load: nodeKcp, isPeer: true, isNative: true },
  enet: { load: enet, isPeer: true },
  'jsp-raknet': { load: jspRaknet, isPeer: true },
  '@jsprismarine/raknet': { load: prismarineRaknet, isPeer: true },
  '@serenityjs/raknet': { load: serenityRaknet, isPeer: true },
};
