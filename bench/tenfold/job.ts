// The time and memory of one job: every endpoint queues its messages at once, and all are delivered.
import { BufferPool } from 'reliable-endpoint';
import { median } from '../contestant.js';
import { Crowd } from '../support/crowd.js';
import { isolated } from '../support/isolate.js';
import { cpuMicros, heldBytes } from '../support/measure.js';

/** A short job is repeated for this long, once to warm up and then for each sample. */
const SAMPLE_MICROS = 200_000;
const SAMPLES = 3;

/** Each reading of memory takes full collections: one a round trip. */
const TICKS_PER_READING = 6;

/** Room for the longest queue. */
const MAX_SEND_BYTES = 2 ** 27;

export interface Job {
  endpoints: number;
  /** For each endpoint. */
  messages: number;
  messageBytes: number;
}

function crowdFor({ endpoints, messageBytes }: Job, pool?: BufferPool): Crowd {
  return new Crowd({ size: endpoints, messageBytes, settings: { maxSendBytes: MAX_SEND_BYTES, pool } });
}

function perform(crowd: Crowd, messages: number): void {
  crowd.play(1, messages);
  crowd.finish();
}

export function jobMicros(job: Job): number {
  const crowd = crowdFor(job);
  const sample = (): number => {
    let [micros, count] = [0, 0];
    for (; micros < SAMPLE_MICROS; count++) micros += cpuMicros(() => perform(crowd, job.messages));
    return micros / count;
  };
  sample();
  return median(Array.from({ length: SAMPLES }, sample));
}

/** The most that the endpoints hold. Their pool keeps nothing, so that no spare buffer is counted or hides a need. */
export function jobBytes(job: Job): number {
  const pool = new BufferPool({ maxBytes: 0 });
  // Compiles the code, which would count as memory held.
  perform(crowdFor({ ...job, endpoints: 2 }, pool), 1);
  const before = heldBytes();
  const crowd = crowdFor(job, pool);
  let [ticks, peak] = [0, 0];
  crowd.play(1, job.messages);
  crowd.messages.awaitAll(() => {
    if (ticks++ % TICKS_PER_READING === 0) peak = Math.max(peak, heldBytes() - crowd.line.bufferBytes - before);
    crowd.play(1);
  });
  return peak;
}

export const measureJobMicros = isolated(import.meta.url, jobMicros);
export const measureJobBytes = isolated(import.meta.url, jobBytes);
