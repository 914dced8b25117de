import type { EndpointSettings } from 'reliable-endpoint';
import { median } from '../contestant.js';
import { Crowd, GAME } from '../support/crowd.js';
import { isolated } from '../support/isolate.js';
import { cpuMicros } from '../support/measure.js';

/** Long enough for each endpoint to measure its loss and start repair. */
const WARM_UP_TICKS = 120;
const ROUNDS = 3;

/** Ticks times endpoints in a round: enough to take in its share of collections. */
const ROUND_UPDATES = 150_000;

export interface GameCost {
  tickMicros: number;
  /** The share of lost datagrams that were rebuilt from repair data. */
  repairedShare: number;
}

function totals({ endpoints }: Crowd): { sent: number; repaired: number } {
  let [sent, repaired] = [0, 0];
  for (const { stats } of endpoints) {
    sent += stats.datagramsSent;
    repaired += stats.repairs;
  }
  return { sent, repaired };
}

export function playGame(size: number, loss: number, buffers: EndpointSettings['buffers']): GameCost {
  const crowd = new Crowd({ size, loss, messageBytes: GAME.messageBytes, settings: { buffers } });
  const ticks = Math.ceil(ROUND_UPDATES / size);
  crowd.play(Math.max(WARM_UP_TICKS, ticks), GAME.messagesPerTick);
  const before = totals(crowd);
  const rounds = Array.from({ length: ROUNDS }, () => cpuMicros(() => crowd.play(ticks, GAME.messagesPerTick)));
  const after = totals(crowd);
  crowd.finish();
  const lost = loss * (after.sent - before.sent);
  return {
    tickMicros: median(rounds) / ticks,
    repairedShare: lost > 0 ? (after.repaired - before.repaired) / lost : 0,
  };
}

export const measureGame = isolated(import.meta.url, playGame);
