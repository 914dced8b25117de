import { seededRandom } from '../../support/random.js';
import { type Case, OVERTIME_MS } from './case.js';
import type { Contestant } from './contestant.js';
import { Ticker } from './host.js';
import { Link } from './network/link.js';
import { Rival } from './network/rival.js';
import { Timers } from './network/timers.js';
import { Player } from './player.js';

export interface Outcome {
  players: Player[];
  rival?: Rival;
}

/** Plays a case in virtual time. */
export function play(drawn: Case, makeContestant: Contestant): Outcome {
  const { seed } = drawn;
  const lengthMs = drawn.endMs + OVERTIME_MS;
  const [down, up] = [drawn.down, drawn.up].map((settings, side) => new Link(settings, lengthMs, seed, side));
  const resends = new Timers();
  const rival = drawn.rival && new Rival(down, drawn.rival, drawn.players.length);
  const contestant = makeContestant(drawn, down, rival);
  const players = drawn.players.map((_, flow) => new Player(drawn, flow, { down, up, resends }, contestant));
  const serverTicker = new Ticker(drawn.server, 1000 * seed, false);
  const random = seededRandom(4e6 + seed);
  let first = 0;

  for (let nowMs = 0; nowMs < lengthMs; nowMs++) {
    down.step(nowMs);
    up.step(nowMs);
    rival?.step(nowMs);
    resends.fire(nowMs);
    contestant.step?.(nowMs);
    const present = players.filter(({ settings }) => nowMs >= settings.joinMs);
    const isServerTick = serverTicker.ticks(nowMs);
    // The server does not favour the same player at each tick.
    if (isServerTick) first = Math.floor(random() * present.length);
    for (let turn = 0; turn < present.length; turn++) {
      const player = present[(first + turn) % present.length];
      player.stepServer(nowMs, isServerTick);
      player.stepClient(nowMs);
    }
  }
  return { players, rival };
}
