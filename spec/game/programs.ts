// The game's server and bot as processes, on loopback. `npm run test:game` has built them.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Generous, as a loaded machine is slow: it only ends a test that has already failed. */
const PATIENCE_MS = 60_000;

export async function until(condition: () => unknown) {
  for (const startMs = performance.now(); !(await condition()); await new Promise((wake) => setTimeout(wake, 50))) {
    if (performance.now() - startMs > PATIENCE_MS) throw new Error(`gave up waiting for ${condition}`);
  }
}

/** Whatever is started with the result is ended after each test. */
export function usePrograms() {
  let state;
  const running = [];
  beforeEach(() => (state = mkdtempSync(join(tmpdir(), 'fireflies-'))));
  afterEach(async () => {
    await Promise.all(running.splice(0).map(({ stop }) => stop('SIGKILL')));
    rmSync(state, { recursive: true });
  });

  function start(name, ...args) {
    const child = spawn(process.execPath, [`docs/examples/game/.build/${name}.js`, ...args], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const exit = once(child, 'exit');
    const program = { output: '', stop: (signal) => (child.kill(signal), exit) };
    child.stdout.on('data', (chunk) => (program.output += chunk));
    running.push(program);
    return program;
  }

  return {
    async startServer({ port = '0', bots = 0 } = {}) {
      const server = start('server', '--port', port, '--bots', String(bots), '--state', state);
      await until(() => server.output.includes('http://'));
      return Object.assign(server, { url: new URL(/http:\S+/.exec(server.output)[0]) });
    },
    startBot: (url, name) => start('bot', String(url), name),
  };
}
