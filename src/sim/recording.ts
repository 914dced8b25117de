import { describe } from '../bytes/arguments.js';

/** What one line of a recording lets through. */
const OPPORTUNITY_BYTES = 1500;

/** The times of a recording in mahimahi's format. Throws if it is not one, and names the line. */
function parseRecording(text: string): number[] {
  const timesMs: number[] = [];
  let lastMs = 0;
  text.split(/\r\n?|\n/).forEach((untrimmed, index) => {
    const line = untrimmed.trim(); // This also drops a byte order mark.
    if (line === '') return;
    const timeMs = /^\d+$/.test(line) ? Number(line) : NaN;
    if (!Number.isSafeInteger(timeMs)) {
      throw new RangeError(
        `recording, line ${index + 1}: expected a time in whole milliseconds, got ${describe(line)}`,
      );
    }
    if (timeMs < lastMs) {
      throw new RangeError(`recording, line ${index + 1}: times must not go back, got ${timeMs} after ${lastMs}`);
    }
    timesMs.push((lastMs = timeMs));
  });
  if (timesMs.length === 0) throw new RangeError('recording is empty: it needs one time in milliseconds on each line');
  if (lastMs === 0) throw new RangeError('recording must last at least 1 ms, as it repeats, but all its times are 0');
  return timesMs;
}

/** A network gives one recording to hundreds of links, which should not each parse it and hold a copy. */
let latest: { text: string; timesMs: readonly number[] } | undefined;

/** The same as `parseRecording`, but free for the text that it was last given. */
export function readRecording(text: string): readonly number[] {
  if (latest?.text !== text) latest = { text, timesMs: parseRecording(text) };
  return latest.timesMs;
}

/**
 * Plays a recorded link over and over. Each of its times is an opportunity for 1,500 bytes to cross: small datagrams share an
 * opportunity, a large one takes several, and an opportunity that nothing waits for is gone.
 */
export class Replay {
  readonly #timesMs: readonly number[];
  readonly #lapMs: number;
  #lapStartMs: number;
  /** The first opportunity that is not yet past, and what is left of it. */
  #index = 0;
  #leftBytes = OPPORTUNITY_BYTES;

  constructor(recording: string, startMs: number) {
    this.#timesMs = readRecording(recording);
    this.#lapMs = this.#timesMs[this.#timesMs.length - 1];
    this.#lapStartMs = startMs;
  }

  /** Spends the opportunities that `byteLength` bytes need from `fromMs` on, and returns the time of the last. */
  cross(byteLength: number, fromMs: number): number {
    if (this.#opportunityMs() < fromMs) this.#skipTo(fromMs);
    for (this.#leftBytes -= byteLength; this.#leftBytes < 0; this.#leftBytes += OPPORTUNITY_BYTES) {
      this.#index = (this.#index + 1) % this.#timesMs.length;
      if (this.#index === 0) this.#lapStartMs += this.#lapMs;
    }
    return this.#opportunityMs();
  }

  #opportunityMs(): number {
    return this.#lapStartMs + this.#timesMs[this.#index];
  }

  /** Finds the first opportunity at or after `atMs` by bisection, so that a long silence costs no more than a short one. */
  #skipTo(atMs: number): void {
    this.#lapStartMs += (Math.ceil((atMs - this.#lapStartMs) / this.#lapMs) - 1) * this.#lapMs;
    let [low, high] = [0, this.#timesMs.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#lapStartMs + this.#timesMs[middle] < atMs) low = middle + 1;
      else high = middle;
    }
    this.#index = low;
    this.#leftBytes = OPPORTUNITY_BYTES;
  }
}
