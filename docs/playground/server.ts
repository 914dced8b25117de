// Serves the playground on loopback, from the repository's root. Takes a port; without one it picks a free one.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { posix } from 'node:path';

const HOST = '127.0.0.1';

/** All that is served, read once: no request ever names a path on disk. */
const files = new Map<string, { type: string; body: string }>();

function addFile(url: string, path: string, type: string): string {
  const body = readFileSync(path, 'utf8');
  files.set(url, { type: `${type}; charset=utf-8`, body });
  return body;
}

/** Adds a module and those that it imports by a relative path. */
function addModule(url: string, path: string): void {
  if (files.has(url)) return;
  for (const [, relative] of addFile(url, path, 'text/javascript').matchAll(/^(?:import|export) .*'(\..*)';$/gm)) {
    addModule(posix.join(url, '..', relative), posix.join(path, '..', relative));
  }
}

addFile('/', 'docs/playground/index.html', 'text/html');
addFile('/style.css', 'docs/playground/style.css', 'text/css');
addModule('/main.js', '.build/playground/main.js');
addModule('/library/index.js', 'dist/esm/index.js');
addModule('/library/sim/index.js', 'dist/esm/sim/index.js');

const server = createServer(({ method, url = '' }, response) => {
  const file = files.get(url.split('?')[0]);
  if (!file) response.writeHead(404).end();
  else if (method !== 'GET' && method !== 'HEAD') response.writeHead(405, { allow: 'GET, HEAD' }).end();
  else response.writeHead(200, { 'content-type': file.type, 'cache-control': 'no-store' }).end(file.body);
});

server.listen(Number(process.argv[2] ?? 0), HOST, () => {
  console.log(`The playground is at http://${HOST}:${(server.address() as AddressInfo).port}/ until Ctrl+C.`);
});
