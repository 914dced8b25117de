import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { renewingCertificate } from '../../docs/examples/glue/certificate.js';

/** Starts `deno-echo.js` on loopback. */
export async function startEchoServer() {
  const { key, cert, hash } = renewingCertificate()(Date.now());
  const flags = '--unstable-net --no-lock --no-remote --allow-net=127.0.0.1 --allow-env=KEY,CERTIFICATE'.split(' ');
  const child = spawn('.ci/node_modules/.bin/deno', ['run', ...flags, 'spec/browser/deno-echo.js'], {
    env: { ...process.env, KEY: key, CERTIFICATE: cert, DENO_NO_UPDATE_CHECK: '1', DENO_DIR: '.build/deno' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  const [line] = await Promise.race([
    once(createInterface(child.stdout), 'line'),
    exit.then(([code]) => Promise.reject(new Error(`the echo server ended with code ${code}`))),
  ]);
  async function stop() {
    child.stdin.end();
    await exit;
  }
  return { ports: JSON.parse(line), certificateHash: hash, stop };
}
