// The kinds of condition. Each is a list of changes to a plain setting, and the traffic that suits it.
import type { Dice } from '../dice.js';
import { type Setting, WARM_UP_MS } from './case.js';
import type { LinkSettings } from './network/link.js';
import type { RivalSettings } from './network/rival.js';
import type { Effects } from './network/timeline.js';
import type { Work } from './works.js';

type Change = (setting: Setting, dice: Dice) => void;

interface Kind {
  changes: Change[];
  works: Work[];
}

const USUAL: Work[] = ['snapshots', 'commands', 'voice', 'download', 'game and download', 'assets'];
const BESIDE_RIVAL: Work[] = ['snapshots', 'commands', 'download', 'game and download'];

const kind = (works: Work[], ...changes: Change[]): Kind => ({ changes, works });

function downlink(draw: (dice: Dice) => Partial<LinkSettings>): Change {
  return ({ down }, dice) => Object.assign(down, draw(dice));
}

/** Effects on both directions. */
function radio(draw: (dice: Dice) => Effects): Change {
  return ({ down, up }, dice) => {
    const effects = draw(dice);
    for (const link of [down, up]) Object.assign(link.effects, effects);
  };
}

const blemish = radio((dice) =>
  dice.pick<Effects>({}, { loss: dice.between(0.005, 0.02) }, { aggregate: 6 }, { harq: 0.1 }),
);

const deepQueues: Change = ({ down, up }, dice) => (down.queueMs = up.queueMs = dice.whole(300, 2000));

function rival(type: RivalSettings['type']): Change {
  return (setting, dice) => {
    setting.rival = { type, fromMs: dice.pick(0, 2000), delayMs: dice.whole(8, 40), share: dice.between(0.3, 0.7) };
  };
}

/** Players behind one uplink of the server. Those who download join later, all at once or over three seconds. */
function crowd(downloads: (index: number, dice: Dice) => boolean): Change {
  return (setting, dice) => {
    const [count, spanMs] = [dice.whole(8, 64), dice.pick(0, 3000)];
    setting.players = Array.from({ length: count }, (_, index) => ({
      delayMs: dice.whole(8, 60),
      joinMs: 0,
      downloads: downloads(index, dice),
    }));
    for (const player of setting.players)
      if (player.downloads) player.joinMs = WARM_UP_MS + Math.round(spanMs * dice.random());
    setting.endMs = 18_000;
    setting.downloadFromMs = 9000;
    setting.down.mbit = Math.min(40, dice.between(0.3 * count, 1.5 * count));
    setting.up.mbit = 100;
    setting.server.hz = dice.pick(20, 30, 60);
    setting.client.hz = 60;
  };
}

export const KINDS: Record<string, Kind> = {
  'link falls': kind(['outgrown'], deepQueues, ({ down }) => (down.effects.fall = { atMs: 5000, times: 5 })),

  codel: kind(USUAL, ({ down }) => (down.queue = 'codel')),
  'fq-codel': kind(USUAL, ({ down }) => (down.queue = 'fq-codel')),
  pie: kind(
    USUAL,
    downlink(() => ({ queue: 'pie', queueMs: 250 })),
  ),
  policer: kind(
    USUAL,
    downlink((dice) => ({ queue: 'policer', burstMs: dice.whole(30, 1500) })),
  ),
  shaper: kind(USUAL, ({ down }, dice) => (down.burstMs = dice.whole(30, 1500))),

  'wifi aggregation': kind(
    USUAL,
    radio((dice) => ({ aggregate: dice.whole(2, 12), wander: dice.between(0.1, 0.3) })),
  ),
  'wifi scans': kind(
    USUAL,
    radio((dice) => ({ aggregate: 2, scan: { everyMs: dice.whole(10_000, 60_000), lastsMs: dice.whole(100, 300) } })),
  ),
  'wifi power save': kind(USUAL, ({ down }) => (down.effects.batch = 102)),
  'cell retries': kind(
    USUAL,
    deepQueues,
    radio((dice) => ({ harq: 0.1, wander: dice.between(0.1, 0.4) })),
  ),
  'cell grants': kind(
    USUAL,
    deepQueues,
    radio(() => ({ harq: 0.1 })),
    ({ up, down }, dice) => (dice.pick(up, down).effects.batch = dice.pick(10, 20, 40)),
  ),
  'cell handover': kind(
    USUAL,
    deepQueues,
    radio((dice) => ({
      harq: 0.1,
      handover: { everyMs: dice.whole(8000, 20_000), stallMs: dice.whole(40, 200), shiftMs: 15, loss: 0 },
    })),
  ),
  starlink: kind(
    USUAL,
    radio((dice) => ({
      aggregate: 4,
      loss: 0.004,
      wander: 0.15,
      handover: { everyMs: 15_000, stallMs: dice.whole(30, 100), shiftMs: 15, loss: 0.5 },
    })),
  ),
  'steady loss': kind(
    USUAL,
    radio((dice) => ({ loss: dice.between(0.01, 0.15) })),
  ),
  'bursty loss': kind(
    USUAL,
    radio((dice) => ({ bursts: { share: dice.between(0.01, 0.08), meanMs: dice.whole(5, 80) } })),
  ),
  reordering: kind(USUAL, ({ down, up }, dice) => {
    down.reorder = up.reorder = { share: dice.between(0.01, 0.3), mostMs: dice.whole(3, 40) };
  }),

  'uneven frames': kind(USUAL, ({ server, client }, dice) => {
    for (const host of [server, client]) Object.assign(host, { hz: dice.whole(30, 144), isUneven: true });
  }),
  'slow server': kind(USUAL, ({ server, client }, dice) => ([server.hz, client.hz] = [dice.pick(10, 20), 144])),
  'slow receiver': kind(USUAL, ({ server, client }, dice) => ([server.hz, client.hz] = [144, dice.pick(10, 20)])),
  flush: kind(USUAL, ({ server, client }, dice) => {
    for (const host of [server, client]) Object.assign(host, { hz: dice.pick(10, 20, 60), flushes: true });
  }),

  'tenfold swing': kind(['swing'], blemish),
  'delta fallback': kind(['delta'], blemish),
  'nearly full': kind(['heavy'], blemish),
  'does not fit': kind(
    ['overload'],
    ({ down }, dice) => (down.queue = dice.pick('drop-tail', 'drop-tail', 'fq-codel', 'pie')),
  ),
  'does not fit, lossy': kind(
    ['overload', 'reliable overload'],
    radio((dice) => ({ loss: dice.between(0.01, 0.06) })),
  ),
  'adapts by stats': kind(['adaptive'], ({ down }, dice) => (down.effects.steps = dice.whole(6000, 10_000))),

  'crowd, some load': kind(
    ['crowd'],
    crowd((index, dice) => index < dice.whole(1, 6)),
  ),
  'crowd, all load': kind(
    ['crowd'],
    crowd(() => true),
  ),

  'rival cubic': kind(BESIDE_RIVAL, rival('cubic')),
  'rival bbr': kind(BESIDE_RIVAL, rival('bbr')),
  'rival dash': kind(BESIDE_RIVAL, rival('dash')),
  'rival in aqm': kind(
    BESIDE_RIVAL,
    downlink((dice) => ({ queue: dice.pick('codel', 'pie', 'fq-codel'), queueMs: 250 })),
    rival('cubic'),
  ),
};
