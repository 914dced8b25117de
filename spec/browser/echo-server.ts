import { execFileSync, spawn } from 'node:child_process';
import { createHash, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

/** A browser accepts a certificate by its hash if it uses P-256 and lasts two weeks at most. */
function createCertificate() {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost -keyout -';
  const pem = execFileSync('openssl', request.split(' '), { encoding: 'utf8', stdio: 'pipe' });
  const [key, certificate] = pem.split(/(?=-----BEGIN)/);
  const hash = createHash('sha256').update(new X509Certificate(certificate).raw).digest();
  return { key, certificate, hash: [...hash] };
}

/** Starts `deno-echo.js` on loopback. */
export async function startEchoServer() {
  const { key, certificate, hash } = createCertificate();
  const flags = '--unstable-net --no-lock --no-remote --allow-net=127.0.0.1 --allow-env=KEY,CERTIFICATE'.split(' ');
  const child = spawn('.ci/node_modules/.bin/deno', ['run', ...flags, 'spec/browser/deno-echo.js'], {
    env: { ...process.env, KEY: key, CERTIFICATE: certificate, DENO_NO_UPDATE_CHECK: '1', DENO_DIR: '.build/deno' },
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
