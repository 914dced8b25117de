import type { LinkConditions } from 'reliable-endpoint/sim';
import type { Changes } from '../../arena/path.js';
import type { Service } from '../../arena/streams/serve.js';
import type { Dice } from '../dice.js';

export type Path = Required<Pick<LinkConditions, 'delayMs' | 'jitterMs' | 'bytesPerSecond' | 'queueMs'>>;

/** A mishap that passes lasts from `fromMs` to `toMs`. One that stays has begun by `toMs`. */
interface Setting {
  dice: Dice;
  path: Path;
  fromMs: number;
  toMs: number;
}

export interface Mishap extends Pick<Service, 'changes' | 'returnChanges' | 'pause' | 'renoFromMs'> {
  /** Whether datagrams from its time are still on their way when it ends. */
  lingers?: boolean;
}

const bothWays = (changes: Changes): Mishap => ({ changes, returnChanges: changes });

/** Conditions that hold for the mishap's time, and are then as before. */
function meanwhile({ path, fromMs, toMs }: Setting, conditions: LinkConditions): Changes {
  return { [fromMs]: conditions, [toMs]: { ...path, loss: 0 } };
}

const longerBy = ({ path, dice }: Setting, leastMs: number, mostMs: number): { delayMs: number } => ({
  delayMs: path.delayMs + dice.whole(leastMs, mostMs),
});

export const MISHAPS: Record<string, (setting: Setting) => Mishap> = {
  'no mishap': () => ({}),
  'a longer route': (setting) => bothWays({ [setting.toMs]: longerBy(setting, 20, 100) }),
  'a shorter route': (setting) => bothWays({ 0: longerBy(setting, 20, 100), [setting.toMs]: setting.path }),
  'a delay spike': (setting) => {
    const { path, fromMs, toMs } = setting;
    const delayMs = Math.min(longerBy(setting, 100, 1000).delayMs, path.delayMs + toMs - fromMs);
    return { ...bothWays(meanwhile(setting, { delayMs })), lingers: true };
  },
  'a blackout': (setting) => bothWays(meanwhile(setting, { loss: 1 })),
  'a storm of loss': (setting) => bothWays(meanwhile(setting, { loss: setting.dice.scaled(0.1, 0.6) })),
  'a dip in rate': (setting) => {
    const bytesPerSecond = setting.path.bytesPerSecond / setting.dice.scaled(4, 20);
    return { ...bothWays(meanwhile(setting, { bytesPerSecond })), lingers: true };
  },
  'a silent way back': (setting) => ({ returnChanges: meanwhile(setting, { loss: 1 }) }),
  'a slow way back': (setting) => ({ returnChanges: { [setting.fromMs]: longerBy(setting, 50, 300) } }),
  "someone else's download": ({ fromMs }) => ({ renoFromMs: fromMs }),
  'a pause of the server': ({ fromMs, toMs }) => ({ pause: { host: 'server', fromMs, toMs } }),
  'a pause of the player': ({ fromMs, toMs }) => ({ pause: { host: 'player', fromMs, toMs } }),
};
