import type { LinkConditions } from 'reliable-endpoint/sim';
import type { Contestant, GameSide } from '../../contestant.js';
import { type Figures, quantile, sum } from '../figures.js';
import { type Loop, playPair } from './pair.js';

export const FRAME_MS = 16;
const FRAMES = 20_000;
/** The inputs of the first five seconds are left out of the latency, while the sender learns the path. */
const SETTLING_FRAMES = Math.ceil(5000 / FRAME_MS);
const MOST_OUTSTANDING = 100;

/** Two players send each other one reliable input a frame, as in a game with rollback. */
export interface Inputs {
  path: LinkConditions;
  inputBytes: number;
}

export function playInputs(contestant: Contestant<GameSide>, { path, inputBytes }: Inputs, seed: number): Figures {
  const loop = (phaseMs: number): Loop => ({ tickMs: FRAME_MS, phaseMs, send: (player) => player.sendMessage() });
  const loops: [Loop, Loop] = [loop(0), loop(5 * seed)];
  const players = playPair(contestant, { path, messageBytes: inputBytes, endMs: FRAMES * FRAME_MS, loops }, seed);
  if (players.some(({ messages }) => messages.outstanding > MOST_OUTSTANDING)) throw new Error('inputs have stalled');

  const latenciesMs = players.flatMap(({ messages }) => messages.latenciesMs.slice(SETTLING_FRAMES));
  return {
    p999Ms: quantile(latenciesMs, 0.999),
    frameBytes: sum(players.map(({ wireBytes }) => wireBytes)) / (players.length * FRAMES),
  };
}
