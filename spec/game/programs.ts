// The game's server and bot as processes, on loopback. `npm run test:game` has built them.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../support/until.js';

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
    async startServer({ port = '0', bots = 0, flags = [] } = {}) {
      const server = start('server', '--port', port, '--bots', String(bots), '--state', state, ...flags);
      await until(() => server.output.includes('http://'));
      return Object.assign(server, { url: new URL(/http:\S+/.exec(server.output)[0]) });
    },
    startBot: (url, name) => start('bot', String(url), name),
  };
}
