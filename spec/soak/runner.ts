import { type ChildProcess, fork } from 'node:child_process';
import type { Job, Result } from './parts.js';

/** Runs jobs one at a time in a child process, so that a crash or a hang is a result like any other. */
export class Runner {
  private child: ChildProcess | undefined;

  run(job: Job, limitMs: number) {
    const child = (this.child ??= fork(new URL('worker.js', import.meta.url)));
    return new Promise<Result>((resolve) => {
      const finish = (result: Result) => {
        clearTimeout(watchdog);
        child.removeAllListeners();
        resolve(result);
      };
      const abandon = (failure: string) => {
        finish({ failure, cpuSeconds: 0 });
        this.close();
      };
      const watchdog = setTimeout(() => abandon(`no end after ${limitMs / 1000} s`), limitMs);
      child.on('message', finish).on('exit', (code, signal) => abandon(`the process ended with ${signal ?? code}`));
      child.send(job);
    });
  }

  close() {
    this.child?.kill();
    this.child = undefined;
  }
}
