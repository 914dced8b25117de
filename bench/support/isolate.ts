import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** Freeing buffers on a second thread contends with allocation, and swings the figures. */
export const NODE_FLAGS = ['--expose-gc', '--single-threaded-gc'];

/** Far more than any measurement needs, even on a busy machine: only one that hangs meets it. */
const TIMEOUT_MS = 600_000;

const CHILD_PATH = fileURLToPath(new URL('isolated-child.js', import.meta.url));

/**
 * Makes a function that the module at `moduleUrl` exports run in a new process each time, so that no measurement
 * shapes the heap or the compiled code of another. Arguments and result travel as JSON.
 */
export function isolated<Args extends unknown[], Result>(
  moduleUrl: string,
  exported: (...args: Args) => Result,
): (...args: Args) => Awaited<Result> {
  return (...args) => {
    const child = spawnSync(
      process.execPath,
      [...process.execArgv, CHILD_PATH, moduleUrl, exported.name, JSON.stringify(args)],
      { encoding: 'utf8', stdio: ['ignore', 'ignore', 'pipe', 'pipe'], timeout: TIMEOUT_MS },
    );
    if (child.error) throw child.error;
    const answer = child.output[3] ?? '';
    if (child.status === 0) return JSON.parse(answer);
    throw new Error(answer || `the process ended with ${child.signal ?? child.status}\n${child.stderr}`);
  };
}
