// Serves the built library and the scenarios in page/ to a browser.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { promisify } from 'node:util';

const CONTENT_TYPES = {
  '.css': 'text/css',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

/** Import maps do not reach workers, so for the examples that a worker imports, the names are resolved here. */
function resolveNames(script: string) {
  return script.replace(/from 'reliable-endpoint(\/[\w-]+)?'/g, "from '/dist/esm$1/index.js'");
}

export async function serveRepository() {
  const server = createServer(async (request, response) => {
    // Parsing resolves each `..`, so the path stays inside the repository.
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const type = CONTENT_TYPES[extname(pathname)];
    const body = type && (await readFile(`.${pathname}`, 'utf8').catch(() => undefined));
    if (!body) return void response.writeHead(404).end();
    response.writeHead(200, { 'content-type': type });
    response.end(pathname.startsWith('/.build/examples/') ? resolveNames(body) : body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** A page that runs an export of a file in page/, and keeps its promise in `outcome`. */
export function scenarioPath(scenario: [file: string, name: string, argument?: unknown]) {
  return `/spec/browser/page/index.html?${new URLSearchParams({ scenario: JSON.stringify(scenario) })}`;
}

/** What a browser's replay is compared with. */
export async function replayInNode() {
  const script = `import { replay } from './spec/browser/page/replay.js'; console.log(JSON.stringify(await replay()))`;
  return JSON.parse((await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script])).stdout);
}
