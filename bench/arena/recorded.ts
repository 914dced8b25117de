import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Link } from 'reliable-endpoint/sim';
import { type Entry, GAME } from './scenarios.js';

/** Work on a link that the user recorded, as a cell with a deep buffer. With no recording of it, the way up is free. */
export function recordedContests(downFile: string, upFile?: string): Record<string, Entry> {
  const cell = {
    seconds: 60,
    path: { delayMs: 20, recording: readRecording(downFile), queueBytes: 500_000 },
    returnPath: { recording: upFile === undefined ? null : readRecording(upFile) },
  };
  const backlogBytes = 2e6;
  return {
    'recorded-game': { about: 'A game', figures: ['p95Ms'], scenario: { ...cell, game: GAME } },
    'recorded-stream': {
      about: 'A stream of 1 Mbit/s',
      figures: ['p95Ms'],
      scenario: { ...cell, game: { everyMs: 33, count: 1, bytes: 4000, oneWay: true } },
    },
    'recorded-download': { about: 'A download', figures: ['goodputPct'], scenario: { ...cell, backlogBytes } },
    'recorded-both': {
      about: 'A game beside its own download',
      figures: ['p95Ms', 'goodputPct'],
      scenario: { ...cell, game: GAME, backlogBytes },
    },
  };
}

function readRecording(file: string): string {
  try {
    // npm runs a script in the project's root, and says where it was called.
    const bytes = readFileSync(resolve(process.env.INIT_CWD ?? '.', file));
    const recording = String(file.endsWith('.gz') ? gunzipSync(bytes) : bytes);
    new Link({ recording, deliver: () => {} }); // Throws now for a bad one, while the file's name is known.
    return recording;
  } catch (error) {
    throw new Error(`${file}: ${(error as Error).message}`, { cause: error });
  }
}
