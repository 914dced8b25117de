// What is measured of each entrant, each time in a process of its own.
import { setImmediate } from 'node:timers/promises';
import type { Side } from '../contestant.js';
import { isolated } from '../support/isolate.js';
import { cpuMicros, heldBytes, settledMemory } from '../support/measure.js';
import { ENTRANTS } from './entrants.js';
import { Track } from './track.js';

const WARM_UP_MICROS = 400_000;
const MEASURED_MICROS = 300_000;
const TICKS_PER_CLOCK_READING = 32;

/** The sender pauses when this many ticks' messages are undelivered, so that no queue grows without end. */
const TICKS_AHEAD = 4;

const WARM_UP_PAIRS = 200;
const IDLE_PAIRS = 1000;
const QUIET_TICKS = 20;

/** Throws if the entrant is not installed, or not built. */
export function loads(name: string): true {
  ENTRANTS[name].load();
  return true;
}

/** Messages delivered for each CPU second of sender and receiver together. */
export function messageRate(name: string, messageBytes: number, messagesPerTick: number): number {
  const track = new Track(ENTRANTS[name].load, messageBytes);
  const { messages } = track;
  const play = (): void => {
    for (let i = 0; i < TICKS_PER_CLOCK_READING; i++) {
      track.tick(messages.pending < TICKS_AHEAD * messagesPerTick ? messagesPerTick : 0);
    }
  };
  const rateOver = (durationMicros: number): number => {
    const before = messages.delivered;
    let micros = 0;
    while (micros < durationMicros) micros += cpuMicros(play);
    return (1e6 * (messages.delivered - before)) / micros;
  };
  track.connect();
  rateOver(WARM_UP_MICROS);
  const rate = rateOver(MEASURED_MICROS);
  messages.awaitAll(() => track.tick());
  return rate;
}

/** Bytes for each endpoint of a pair that has connected, carried one message and gone quiet. */
export async function idleBytes(name: string): Promise<number> {
  const { load, isNative } = ENTRANTS[name];
  const track = new Track(load, 32);
  const pairs: Side[][] = [];
  const bytesWith = async (pairCount: number): Promise<number> => {
    while (pairs.length < pairCount) {
      pairs.push(track.connect());
      track.tick(1);
      track.messages.awaitAll(() => track.tick());
      for (let i = 0; i < QUIET_TICKS; i++) track.tick();
    }
    // An addon frees memory in finalizers, which wait for the event loop.
    settledMemory();
    await setImmediate();
    return isNative ? settledMemory().rss : heldBytes();
  };
  const before = await bytesWith(WARM_UP_PAIRS);
  return ((await bytesWith(WARM_UP_PAIRS + IDLE_PAIRS)) - before) / (2 * IDLE_PAIRS);
}

export const tryLoading = isolated(import.meta.url, loads);
export const measureRate = isolated(import.meta.url, messageRate);
export const measureIdleBytes = isolated(import.meta.url, idleBytes);
