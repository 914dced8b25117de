import { Qos } from 'reliable-endpoint';
import { unlessSkipped } from '../../support/optional-peer.js';
import type { Figure } from '../figures.js';
import { mbit } from '../path.js';
import type { Entry } from '../scenarios.js';
import { colyseusPatches } from './colyseus.js';
import type { Service } from './serve.js';
import { noise, worldSnapshots } from './sources.js';

type Stream = NonNullable<Service['stream']>;

const STEP_MS = 48;
const ARRIVAL: Figure[] = ['arrivedPct', 'p95Ms'];

const lossyLink = (loss: number): Service => ({ seconds: 60, path: { delayMs: 40, ...mbit(20), queueMs: 100, loss } });
const noiseOf = (bytes: number): Stream => ({ qos: Qos.UnreliableSequenced, everyMs: STEP_MS, source: noise(bytes) });
const atLoss = (loss: number): string => (loss === 0 ? 'with no loss' : `at ${100 * loss}% loss`);

function snapshots(bytes: number, loss: number): Entry<Service> {
  const scenario = { ...lossyLink(loss), stream: noiseOf(bytes) };
  return { about: `Snapshots of ${bytes / 1000} kB ${atLoss(loss)}`, figures: [...ARRIVAL, 'wireCost'], scenario };
}

export const streams: Record<string, Entry<Service>> = {
  '8k-clean': snapshots(8000, 0),
  '3k-at-2%': snapshots(3000, 0.02),
  '8k-at-2%': snapshots(8000, 0.02),
  '8k-at-10%': snapshots(8000, 0.1),
  '20k-at-10%': snapshots(20_000, 0.1),
  'key-frames': {
    about: 'Video with key frames of 150 kB, in a 50 ms queue',
    figures: [...ARRIVAL, 'wireCost'],
    scenario: {
      seconds: 40,
      path: { delayMs: 20, jitterMs: 2, ...mbit(20), queueMs: 50 },
      stream: { qos: Qos.Unreliable, everyMs: 32, source: noise(12_000, 30, 150_000) },
    },
  },
  '4k-beside-download': {
    about: 'Snapshots of 4 kB beside a download, at 2 Mbit/s',
    figures: [...ARRIVAL, 'goodputPct'],
    scenario: { seconds: 60, path: { delayMs: 30, ...mbit(2), queueMs: 300 }, stream: noiseOf(4000), download: true },
  },
};

function world(about: string, loss: number, stream: Omit<Stream, 'everyMs'>): Entry<Service> {
  const scenario = { ...lossyLink(loss), stream: { ...stream, everyMs: STEP_MS } };
  return { about: `${about} ${atLoss(loss)}`, figures: [...ARRIVAL, 'frameBytes'], scenario };
}

const WHOLE = { qos: Qos.UnreliableSequenced, source: worldSnapshots };
const DELTAS = { ...WHOLE, options: { delta: true } };

export const worlds: Record<string, Entry<Service>> = {
  'whole-clean': world('Whole snapshots', 0, WHOLE),
  'whole-at-5%': world('Whole snapshots', 0.05, WHOLE),
  'delta-clean': world('Deltas', 0, DELTAS),
  'delta-at-5%': world('Deltas', 0.05, DELTAS),
};

/**
 * Each patch builds on the one before, so they need a reliable, ordered channel. They are not played under loss, where
 * the bytes would be those of our repair more than theirs.
 */
export function colyseusWorlds(): Record<string, Entry<Service>> | undefined {
  const source = unlessSkipped('@colyseus/schema', colyseusPatches);
  return source && { 'colyseus-clean': world("Colyseus's patches", 0, { qos: Qos.ReliableOrdered, source }) };
}
