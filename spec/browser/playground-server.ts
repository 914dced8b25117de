import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Runs the playground's server around the tests of the enclosing `describe`, and gives its address. */
export function usePlaygroundServer() {
  const playground = { url: '' };
  let stop;
  beforeAll(async () => {
    const server = spawn(process.execPath, ['.build/playground/server.js'], { stdio: ['ignore', 'pipe', 'inherit'] });
    const exit = once(server, 'exit');
    stop = () => server.kill() && exit;
    const [output] = await Promise.race([once(server.stdout, 'data'), exit]);
    [playground.url] = String(output).match(/http:\/\/127\.0\.0\.1:\d+\//);
  });
  afterAll(async () => await stop?.());
  return playground;
}
