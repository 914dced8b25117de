import process from 'node:process';

export const readJob = <Job>(): Job => JSON.parse(process.argv[2]);

/** Prints the program's answer, and ends it. */
export function finish(answer: unknown): void {
  // An orderly exit can wait for ever on the threads of `node-datachannel`.
  process.stdout.write(`${JSON.stringify(answer)}\n`, () => process.kill(process.pid, 'SIGKILL'));
}
