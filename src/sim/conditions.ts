import { checkKeys, checkNumber, checkType } from '../bytes/arguments.js';
import { readRecording } from './recording.js';

/**
 * What a link does to datagrams. With none of these, it delivers them all at its next `update`.
 *
 * @example
 * const congested: LinkConditions = { delayMs: 40, loss: 0.02, bytesPerSecond: 125_000, queueMs: 300 };
 */
export interface LinkConditions {
  /** The one-way delay. */
  delayMs?: number;
  /** The delay varies evenly by up to this much either way. */
  jitterMs?: number;
  /** Whether jitter may let a datagram overtake another. */
  reorder?: boolean;
  /** The chance, from 0 to 1, that a datagram is lost. */
  loss?: number;
  /** Above 1, the same `loss` comes in runs of this many datagrams on average. */
  lossRunLength?: number;
  /** The chance that it arrives twice. */
  duplicate?: number;
  /** The chance that one of its bits is flipped. */
  corrupt?: number;
  /** The mean time between outages, in which everything is lost. Set `outageMs` with it. */
  outageEveryMs?: number;
  /** The mean length of an outage. */
  outageMs?: number;
  /** The bottleneck's rate. Each datagram also pays for 28 bytes of IP and UDP. */
  bytesPerSecond?: number;
  /**
   * The text of a recorded link in mahimahi's format, which takes the place of `bytesPerSecond` and `burstBytes`. Each
   * line is a time in milliseconds at which 1,500 bytes may cross. It starts when it is set, and repeats. `null` ends it.
   */
  recording?: string | null;
  /**
   * A datagram that would wait longer than this behind others for the bottleneck is dropped. 100 by default, and
   * unlimited beside `recording` or `queueBytes`.
   */
  queueMs?: number;
  /** A datagram that would bring the bytes waiting for the bottleneck above this is dropped. */
  queueBytes?: number;
  /** Credit that an idle bottleneck saves up and spends at once. With `queueMs: 0`, this makes a policer. */
  burstBytes?: number;
  /** Longer datagrams are dropped. */
  mtu?: number;
}

/** Every condition's value. `queueMs` is undefined until it is set, as its default depends on the others. */
export type Conditions = Readonly<Required<Omit<LinkConditions, 'queueMs'>> & Pick<LinkConditions, 'queueMs'>>;

export const PERFECT_LINK: Conditions = {
  delayMs: 0,
  jitterMs: 0,
  reorder: false,
  loss: 0,
  lossRunLength: 1,
  duplicate: 0,
  corrupt: 0,
  outageEveryMs: Infinity,
  outageMs: 0,
  bytesPerSecond: Infinity,
  recording: null,
  queueMs: undefined,
  queueBytes: Infinity,
  burstBytes: 0,
  mtu: Infinity,
};

export const CONDITION_NAMES: readonly string[] = Object.keys(PERFECT_LINK);

/** `current` with the given changes, checked. */
export function changeConditions(current: Conditions, changes: LinkConditions): Conditions {
  checkKeys(changes, 'conditions', CONDITION_NAMES);
  const next = {
    ...current,
    ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
  };
  checkType(next.reorder, 'reorder', 'boolean');
  for (const name of ['delayMs', 'jitterMs', 'outageMs', 'burstBytes'] as const) checkNumber(next[name], name, 0);
  checkNumber(next.lossRunLength, 'lossRunLength', 1);
  for (const name of ['loss', 'duplicate', 'corrupt'] as const) checkNumber(next[name], name, 0, 1);
  for (const name of ['outageEveryMs', 'bytesPerSecond'] as const) checkNumber(next[name], name, 1, Infinity);
  for (const name of ['queueBytes', 'mtu'] as const) checkNumber(next[name], name, 0, Infinity);
  if (next.queueMs !== undefined) checkNumber(next.queueMs, 'queueMs', 0, Infinity);
  if (next.recording !== null && next.recording !== current.recording) {
    readRecording(checkType(next.recording, 'recording', 'string'));
  }
  return next;
}

/** One Mbit/s, in bytes per second. */
const MBIT = 125_000;

/**
 * Plausible conditions for one direction of common networks.
 *
 * @example
 * const pair = new LinkedPair(a, b, { ...presets.mobile, seed: 7 });
 */
export const presets: Readonly<Record<'lan' | 'wifi' | 'mobile' | 'satellite', Readonly<LinkConditions>>> = {
  lan: { delayMs: 0.5, bytesPerSecond: 1000 * MBIT, queueMs: 20 },
  wifi: { delayMs: 15, jitterMs: 5, loss: 0.02, bytesPerSecond: 50 * MBIT },
  mobile: { delayMs: 50, jitterMs: 20, reorder: true, loss: 0.05, bytesPerSecond: 5 * MBIT, queueMs: 300 },
  satellite: { delayMs: 300, jitterMs: 10, loss: 0.01, bytesPerSecond: 10 * MBIT, queueMs: 400 },
};
