// The kinds of traffic.
import { Qos } from 'reliable-endpoint';
import type { Dice } from '../dice.js';
import { PIECE_BYTES, type Setting, type Stream, type Traffic, WARM_UP_MS } from './case.js';
import { bytesPerMsOf } from './network/link.js';

const FOREVER_MS = 1e6;

interface Context {
  setting: Setting;
  dice: Dice;
  /** The time between the server's frames. */
  everyMs: number;
}

/** The size of frames that take `load` of the link, with their headers. */
function bytesAt({ setting: { down, players }, everyMs }: Context, load: number): number {
  return Math.max(20, Math.round((load * bytesPerMsOf(down) * everyMs) / players.length / 1.034) - 40);
}

function streamAt(context: Context, load: number, rest: Partial<Stream> = {}): Traffic {
  const { everyMs } = context;
  return {
    stream: { qos: Qos.UnreliableSequenced, everyMs, bytes: bytesAt(context, load), overloads: load > 1, ...rest },
  };
}

function swing(context: Context, delta: boolean): Traffic {
  const { dice } = context;
  const load = dice.between(0.1, 0.7);
  const quiet = { bytes: bytesAt(context, load / 10), lastsMs: dice.whole(4000, 8000), busyMs: dice.whole(1000, 4000) };
  return streamAt(context, load, { quiet, delta });
}

const game = ({ everyMs }: Context): Traffic => ({ stream: { qos: Qos.UnreliableSequenced, everyMs, bytes: 200 } });

export const WORKS = {
  snapshots: (context) => streamAt(context, context.dice.between(0.02, 0.25)),
  commands: (context) => streamAt(context, context.dice.between(0.005, 0.1), { qos: Qos.ReliableOrdered }),
  voice: ({ dice }) => ({ stream: { qos: Qos.Unreliable, everyMs: 20, bytes: dice.whole(60, 160) } }),
  download: () => ({ download: {} }),
  'game and download': (context) => ({ ...game(context), download: {} }),
  assets(context) {
    const { dice, setting } = context;
    const everyMs = dice.whole(4000, 6000);
    const pieces = Math.ceil((dice.between(200, 1500) * bytesPerMsOf(setting.down)) / PIECE_BYTES);
    return { ...game(context), download: { batch: { everyMs, pieces } } };
  },
  swing: (context) => swing(context, false),
  delta: (context) => swing(context, true),
  heavy(context) {
    const load = context.dice.between(0.6, 0.95);
    return streamAt(context, load, { qos: context.dice.pick(Qos.UnreliableSequenced, Qos.ReliableOrdered) });
  },
  overload(context) {
    const load = context.dice.between(1.2, 4);
    const quiet = { bytes: bytesAt(context, 0.3), lastsMs: context.dice.pick(0, 5000), busyMs: FOREVER_MS };
    return streamAt(context, load, { quiet, judgedFromMs: quiet.lastsMs + WARM_UP_MS });
  },
  'reliable overload': (context) => streamAt(context, context.dice.between(1.2, 4), { qos: Qos.ReliableSequenced }),
  // It fits until the link falls at 5 s, and then has a second and a half to drain its queue.
  outgrown: (context) => streamAt(context, context.dice.between(1.15, 3), { judgedFromMs: 6500 }),
  adaptive: (context) => streamAt(context, 0.8, { adapts: true }),
  crowd: (context) => ({ ...streamAt(context, context.dice.between(0.15, 0.5)), download: {} }),
} satisfies Record<string, (context: Context) => Traffic>;

export type Work = keyof typeof WORKS;
