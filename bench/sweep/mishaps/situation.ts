import { Qos } from 'reliable-endpoint';
import type { Service } from '../../arena/streams/serve.js';
import { noise } from '../../arena/streams/sources.js';
import { Dice } from '../dice.js';
import { MISHAPS, type Path } from './mishaps.js';

/** By then the sender has long settled on the path. */
const MISHAP_AT_MS = 8000;
/** The time to recover is this, and this many round trips. */
const [RECOVERY_MS, RECOVERY_ROUND_TRIPS] = [1000, 6];
const LINGERING_MS = 1000;
const JUDGED_MS = 5000;

/** With `keyEvery`, each so-manyth frame has `keyBytes`. */
export interface Frames {
  qos: Qos;
  everyMs: number;
  bytes: number;
  keyEvery?: number;
  keyBytes?: number;
}

interface Traffic {
  frames?: Frames;
  download?: boolean;
  /** Whether what it could not send during a mishap must still go afterwards. */
  hasArrears?: boolean;
}

export interface Situation extends Traffic {
  title: string;
  /** The mishap's name. */
  kind: string;
  path: Path;
  service: Service & { tickMs: number };
  /** The one-way delay toward the player, once the mishap is over. */
  delayMs: number;
  judgedFromMs: number;
  judgedToMs: number;
}

function drawTraffic(dice: Dice, path: Path, tickMs: number): [string, Traffic] {
  const everyMs = tickMs * dice.pick(1, 2, 3);
  // At no more than a quarter of the link, a stream's arrears clear in less than half the time that they took to grow.
  const bytes = Math.max(20, Math.round((dice.scaled(0.02, 0.25) * path.bytesPerSecond * everyMs) / 1000));
  const keyEvery = Math.round(1000 / everyMs);
  const video = { bytes: Math.ceil(0.7 * bytes), keyEvery, keyBytes: Math.ceil(0.3 * bytes * keyEvery) };
  return dice.pick<[string, Traffic]>(
    ['snapshots', { frames: { qos: Qos.UnreliableSequenced, everyMs, bytes } }],
    ['video', { frames: { qos: Qos.Unreliable, everyMs, ...video } }],
    ['commands', { frames: { qos: Qos.ReliableOrdered, everyMs, bytes }, hasArrears: true }],
    ['a download', { download: true }],
    ['a game and a download', { frames: { qos: Qos.ReliableOrdered, everyMs: tickMs, bytes: 100 }, download: true }],
  );
}

const finalDelayMs = (path: Path, changes: Service['changes'] = {}): number =>
  Object.values(changes).reduce((delayMs, change) => change.delayMs ?? delayMs, path.delayMs);

/** A path, traffic and a mishap, all from the seed. */
export function drawSituation(seed: number): Situation {
  const dice = new Dice(seed);
  const path = {
    delayMs: dice.whole(5, 100),
    jitterMs: dice.pick(0, 0, 2, 5),
    bytesPerSecond: Math.round(125_000 * dice.scaled(1, 40)),
    queueMs: dice.whole(30, 500),
  };
  const tickMs = dice.pick(8, 16, 16, 33);
  const [trafficName, traffic] = drawTraffic(dice, path, tickMs);
  const mishapName = dice.pick(...Object.keys(MISHAPS));
  const lastsMs = dice.whole(300, 4000);
  const toMs = MISHAP_AT_MS + lastsMs;
  const { lingers, ...mishap } = MISHAPS[mishapName]({ dice, path, fromMs: MISHAP_AT_MS, toMs });

  const delayMs = finalDelayMs(path, mishap.changes);
  const roundTripMs = delayMs + finalDelayMs(path, mishap.returnChanges) + (mishap.renoFromMs ? path.queueMs : 0);
  const extraMs = (lingers ? LINGERING_MS : 0) + (traffic.hasArrears ? lastsMs / 2 : 0);
  const judgedFromMs = toMs + RECOVERY_MS + RECOVERY_ROUND_TRIPS * roundTripMs + extraMs;
  const judgedToMs = judgedFromMs + JUDGED_MS;

  const { frames, download } = traffic;
  const stream = frames && {
    qos: frames.qos,
    everyMs: frames.everyMs,
    source: noise(frames.bytes, frames.keyEvery, frames.keyBytes),
  };
  const service = { seconds: judgedToMs / 1000, tickMs, path, ...mishap, stream, download };
  return {
    title: `${trafficName}, and ${mishapName}`,
    kind: mishapName,
    ...traffic,
    path,
    service,
    delayMs,
    judgedFromMs,
    judgedToMs,
  };
}
