import type { LinkConditions } from 'reliable-endpoint/sim';
import type { Contestant, GameSide } from '../../contestant.js';
import { seededRandom } from '../../support/random.js';
import { type Figures, quantile } from '../figures.js';
import { type Loop, playPair } from './pair.js';

const INPUT = new Uint8Array(20);
const PLAYER_LOOP: Loop = { tickMs: 16, phaseMs: 5, send: ({ side }) => side.sendState(INPUT) };
/** The time after the last event, for it to arrive. */
const OVERTIME_MS = 3000;

/** A server sends an unreliable snapshot each tick, and at random ticks a reliable event. Its player sends inputs. */
export interface Events {
  seconds: number;
  path: LinkConditions & { delayMs: number };
  tickMs: number;
  snapshotBytes: number;
  eventBytes: number;
  eventsPerSecond: number;
}

export function playEvents(contestant: Contestant<GameSide>, scenario: Events, seed: number): Figures {
  const { seconds, path, tickMs, snapshotBytes, eventBytes, eventsPerSecond } = scenario;
  const random = seededRandom(seed);
  const snapshot = new Uint8Array(snapshotBytes);
  let snapshots = 0;
  const send: Loop['send'] = (server, nowMs) => {
    if (nowMs < 1000 * seconds && random() < (eventsPerSecond * tickMs) / 1000) server.sendMessage();
    server.side.sendState(snapshot);
    snapshots++;
  };
  const loops: [Loop, Loop] = [{ tickMs, phaseMs: 0, send }, PLAYER_LOOP];
  const endMs = 1000 * seconds + OVERTIME_MS;
  const [server, player] = playPair(contestant, { path, messageBytes: eventBytes, endMs, loops }, seed);

  const { outstanding, latenciesMs, deliveredBytes } = server.messages;
  if (outstanding > 0) throw new Error(`${outstanding} events never arrived`);
  return {
    lateMs: quantile(latenciesMs, 0.99) - path.delayMs,
    wireCost: server.wireBytes / (deliveredBytes + snapshots * snapshotBytes),
    arrivedPct: (100 * player.statesReceived) / snapshots,
  };
}
