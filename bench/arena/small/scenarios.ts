import type { LinkConditions } from 'reliable-endpoint/sim';
import { mbit } from '../path.js';
import type { Entry } from '../scenarios.js';
import type { Events } from './events.js';
import type { Inputs } from './inputs.js';

function inputsOf(inputBytes: number, words: string, conditions: LinkConditions): Entry<Inputs> {
  const scenario = { inputBytes, path: { delayMs: 55, jitterMs: 3, ...conditions } };
  return { about: `${inputBytes} bytes, ${words}`, figures: ['p999Ms', 'frameBytes'], scenario };
}

export const inputs: Record<string, Entry<Inputs>> = {
  '2B-rare-loss': inputsOf(2, '0.1% loss', { loss: 0.001 }),
  '2B-at-2%': inputsOf(2, '2% loss', { loss: 0.02 }),
  '2B-at-10%': inputsOf(2, '10% loss', { loss: 0.1 }),
  '8B-rare-loss': inputsOf(8, '0.1% loss', { loss: 0.001 }),
  '8B-at-5%': inputsOf(8, '5% loss', { loss: 0.05 }),
  '8B-outages': inputsOf(8, '25 ms outages', { outageEveryMs: 2000, outageMs: 25 }),
  '16B-at-2%': inputsOf(16, '2% loss', { loss: 0.02 }),
};

const USUAL_GAME = { seconds: 900, tickMs: 32, snapshotBytes: 800, eventBytes: 32, eventsPerSecond: 5 };

function game(about: string, conditions: LinkConditions, changed: Partial<Events> = {}): Entry<Events> {
  const path = { delayMs: 50, ...mbit(10), queueMs: 60, ...conditions };
  return { about, figures: ['lateMs', 'wireCost', 'arrivedPct'], scenario: { ...USUAL_GAME, path, ...changed } };
}

export const events: Record<string, Entry<Events>> = {
  'events-at-2%': game('2% loss', { loss: 0.02 }),
  'events-at-5%': game('5% loss', { loss: 0.05 }),
  'events-at-10%': game('10% loss, 80 ms each way', { loss: 0.1, delayMs: 80 }),
  'rare-events': game('An event in 2 s, 3% loss', { loss: 0.03 }, { eventsPerSecond: 0.5, seconds: 2400 }),
  'small-snapshots': game('150 bytes each 48 ms, 5% loss', { loss: 0.05 }, { snapshotBytes: 150, tickMs: 48 }),
};
