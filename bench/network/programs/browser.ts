// Opens page.ts in Chromium. It uses no driver, as one would be told of every WebSocket frame.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { finish, readJob } from './program.js';

const ORIGIN = 'http://127.0.0.1:8000';
const PROFILE = fileURLToPath(new URL('profile', import.meta.url));
const FLAGS = [
  ...'--headless --no-sandbox --no-first-run --disable-gpu --disable-extensions'.split(' '),
  ...['--disable-background-networking', '--disable-component-update', '--no-proxy-server'],
  '--disable-features=WebRtcHideLocalIpsWithMdns,MediaRouter',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE 10.77.*',
  `--user-data-dir=${PROFILE}`,
];
const FILES: Record<string, [type: string, body: string | Buffer]> = {
  '/': ['text/html', '<script type="module" src="page.js"></script>'],
  '/page.js': ['text/javascript', readFileSync(new URL('page.js', import.meta.url))],
  '/jobs': ['application/json', JSON.stringify(readJob<{ jobs: unknown }>().jobs)],
};

const http = createServer(async (request, response) => {
  const [type, body] = FILES[request.url!] ?? ['text/plain', ''];
  if (request.url !== '/logs') return response.setHeader('content-type', type).end(body);
  const logs = JSON.parse(await text(request));
  browser.kill();
  await once(browser, 'exit');
  return finish(logs);
});
await once(http.listen(8000, '127.0.0.1'), 'listening');

// Only with a camera's permission does WebRTC use every interface.
const exceptions = { media_stream_camera: { [`${ORIGIN},*`]: { setting: 1 } } };
rmSync(PROFILE, { recursive: true, force: true, maxRetries: 5 });
mkdirSync(`${PROFILE}/Default`, { recursive: true });
writeFileSync(`${PROFILE}/Default/Preferences`, JSON.stringify({ profile: { content_settings: { exceptions } } }));
const browser = spawn(process.env.CHROMIUM ?? 'chromium', [...FLAGS, ORIGIN], {
  env: { ...process.env, HOME: PROFILE },
  stdio: 'ignore',
});
