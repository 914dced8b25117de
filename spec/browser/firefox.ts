// Drives a stock Firefox over WebDriver BiDi, as Playwright drives only its own build. It needs `firefox-esr` on PATH,
// or a Firefox's path in FIREFOX.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { until } from '../support/until.js';

/** With no name resolved and no multicast, it cannot call home. */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'network.connectivity-service.enabled': false,
  // With these three, WebRTC reaches a server on loopback.
  'media.peerconnection.ice.loopback': true,
  'media.navigator.permission.disabled': true,
  'permissions.default.camera': 1,
  'media.peerconnection.ice.obfuscate_host_addresses': false,
};

export async function launchFirefox() {
  const profile = mkdtempSync(join(tmpdir(), 'firefox-'));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const flags = ['--headless', '--no-remote', '--profile', profile, '--remote-debugging-port', '0'];
  const child = spawn(process.env.FIREFOX ?? 'firefox-esr', flags, {
    env: { ...process.env, HOME: profile },
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: 600_000,
  });
  await once(child, 'spawn');
  const exit = once(child, 'exit');
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  await until(() => /ws:\S+\s/.test(log));

  const WebSocket = createRequire(resolve('.ci/package.json'))('ws');
  const socket = new WebSocket(`${/ws:\S+/.exec(log)[0]}/session`);
  await once(socket, 'open');
  const waiting = [];
  socket.on('message', (data) => {
    const reply = JSON.parse(data);
    waiting[reply.id]?.(reply);
  });
  async function call(method, params) {
    const reply: any = await new Promise((answer) => {
      socket.send(JSON.stringify({ id: waiting.push(answer) - 1, method, params }));
    });
    if (reply.type === 'error') throw new Error(`${method}: ${reply.message}`);
    return reply.result;
  }
  await call('session.new', { capabilities: {} });
  const { context } = await call('browsingContext.create', { type: 'tab' });

  return {
    goto: (url) => call('browsingContext.navigate', { context, url: String(url), wait: 'complete' }),
    /** Runs a function in the page, and gives its result by way of JSON. */
    async evaluate(action: () => unknown) {
      const expression = `(async () => JSON.stringify((await (${action})()) ?? null))()`;
      const outcome = await call('script.evaluate', { expression, target: { context }, awaitPromise: true });
      if (outcome.type === 'exception') throw new Error(outcome.exceptionDetails.text);
      return JSON.parse(outcome.result.value);
    },
    /** `type` is `'keyDown'` or `'keyUp'`. */
    key: (type, value) =>
      call('input.performActions', { context, actions: [{ type: 'key', id: 'keys', actions: [{ type, value }] }] }),
    async close() {
      await call('browser.close', {});
      await exit;
      rmSync(profile, { recursive: true, maxRetries: 5 });
    },
  };
}
