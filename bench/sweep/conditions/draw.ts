import { Dice } from '../dice.js';
import { type Case, type HostSettings, type Setting, type Traffic, WARM_UP_MS } from './case.js';
import { KINDS } from './kinds.js';
import { WORKS } from './works.js';

function drawPlainSetting(dice: Dice): Setting {
  const [mbit, queueMs] = [dice.between(1.5, 30), dice.whole(40, 400)];
  const host = (hz: number): HostSettings => ({ hz, reads: dice.pick('timed', 'untimed', 'each tick') });
  return {
    endMs: 25_000,
    downloadFromMs: WARM_UP_MS,
    server: host(dice.pick(30, 60, 60, 128)),
    client: host(dice.pick(30, 60, 60, 144)),
    down: { mbit, queueMs, effects: {} },
    up: { mbit: Math.max(1, mbit / 4), queueMs, effects: {} },
    players: [{ delayMs: dice.whole(5, 80), joinMs: 0 }],
  };
}

/** Seeds take the kinds in turn, so that a short run meets them all. */
export function drawCase(seed: number): Case {
  const dice = new Dice(seed);
  const kinds = Object.keys(KINDS);
  const kind = kinds[seed % kinds.length];
  const setting = drawPlainSetting(dice);
  for (const change of KINDS[kind].changes) change(setting, dice);

  const work = dice.pick(...KINDS[kind].works);
  const { hz, flushes } = setting.server;
  const everyMs = flushes ? dice.pick(17, 33, 50) : (1000 / hz) * Math.ceil(hz / dice.pick(20, 30, 64));
  const traffic: Traffic = WORKS[work]({ setting, dice, everyMs });
  setting.players[0].downloads ??= traffic.download !== undefined;
  return { seed, kind, work, ...setting, ...traffic };
}
