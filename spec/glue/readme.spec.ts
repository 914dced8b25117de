import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { describeInChromium } from '../browser/chromium.js';
import { launchFirefox } from '../browser/firefox.js';
import { describeUnavailable, findProgram } from '../support/prerequisites.js';
import { until } from '../support/until.js';
import { readmeBlock, useProject } from './project.js';

const [SERVER, PAGE] = [readmeBlock('./glue/serve'), readmeBlock('./glue/join')];
/** What a browser must lack, for the page to fall back on each transport. */
const LACKS = { WebTransport: [], WebRTC: ['WebTransport'], WebSocket: ['WebTransport', 'RTCPeerConnection'] };

async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as any;
  await once(probe.close(), 'close');
  return String(port);
}

test("the README's server and page have at most 20 lines each", () => {
  for (const code of [SERVER, PAGE]) expect(code.trimEnd().split('\n').length).toBeLessThanOrEqual(20);
});

describeInChromium('the README, followed in an empty folder', (open) => {
  const project = useProject();
  let server, site, port;

  beforeAll(async () => {
    port = await freePort();
    project.write('server.ts', SERVER.replace('8080', port));
    for (const [transport, lacks] of Object.entries(LACKS)) {
      const removal = `<script>${lacks.map((name) => `delete window.${name};`).join('')}</script>`;
      project.write(`${transport}.html`, PAGE.replace('8080', port).replace('<script', `${removal}$&`));
    }
    server = project.start('node_modules/.bin/tsx', 'server.ts');
    const vite = project.start('node_modules/.bin/vite', '--port', await freePort());
    [site] = await vite.waitFor(/http:\S+\//);
    await server.waitFor(/listening/);
  });

  /** `browser` has `goto` and `evaluate`. */
  async function talk(browser, transport) {
    // Vite reloads a page when it has prepared the library.
    const log = () => browser.evaluate(() => document.querySelector('pre').textContent).catch(() => '');
    // On a loaded machine a transport can take too long to open, and the page then rightly takes the next.
    await until(async () => {
      await browser.goto(`${site}${transport}.html`);
      await until(log);
      return (await log()) === `connected over ${transport}\n`;
    });
    await browser.evaluate(() => {
      const input = Object.assign(document.querySelector('input'), { value: 'good evening' });
      input.dispatchEvent(new Event('change'));
    });
    await until(async () => (await log()).includes('good evening'));
    expect(await log()).toBe(`connected over ${transport}\ngood evening\n`);
    expect(server.output).toContain('Heron is in, from 127.0.0.1');
  }

  test.each(Object.keys(LACKS))('Chromium talks to the server over %s', async (transport) => {
    await talk(await open('about:blank'), transport);
  });

  if (!findProgram('FIREFOX', 'firefox-esr')) describeUnavailable('Firefox', 'there is none on PATH or at FIREFOX');
  else {
    describe('Firefox', () => {
      let firefox;
      beforeAll(async () => (firefox = await launchFirefox()));
      afterAll(() => firefox?.close());
      test.each(Object.keys(LACKS))('talks to the server over %s', (transport) => talk(firefox, transport));
    });
  }

  test("a client sends the README's server ten messages of 4 MB, and it goes on", async () => {
    const big = 'connect() { for (let i = 0; i < 10; i++) session.client.sendMessage(new Uint8Array(4e6)); },';
    const options = `${big} endpoint: { maxSendBytes: 1e8 }, disconnect: ({ code }) => log.append(code),`;
    project.write('big.html', PAGE.replace('8080', port).replace(/connect: .*/, options));
    const page = await open(`${site}big.html`);
    await until(() => page.textContent('pre'));
    expect(await page.textContent('pre')).toBe('refused');
    await talk(page, 'WebSocket');
    expect(server.output).not.toMatch(/Error/);
  });

  test("the glue, copied as the manual says, and the tutorial's player pass Vite's type check", () => {
    for (const name of ['tutorial', 'techniques']) {
      cpSync(`docs/examples/${name}`, join(project.folder, name), { recursive: true });
    }
    const compilerOptions = {
      ...{ target: 'es2022', lib: ['es2022', 'dom'], module: 'esnext', moduleResolution: 'bundler', noEmit: true },
      ...{ strict: true, erasableSyntaxOnly: true, verbatimModuleSyntax: true, noUnusedLocals: true },
      ...{ skipLibCheck: true, typeRoots: [resolve('node_modules/@types')], types: ['node'] },
      paths: { ws: [resolve('.ci/node_modules/@types/ws/index.d.mts')] },
    };
    const include = ['glue', 'server.ts', 'tutorial/player.ts', 'page.ts'];
    project.write(
      'page.ts',
      /import[^]*\}\);/
        .exec(PAGE)[0]
        .replace('.ts', '.js')
        .replace('pipe.', 'pipe?.')
        .replace('[input, log]', '[, log]'),
    );
    project.write('tsconfig.json', JSON.stringify({ compilerOptions, include }));
    const tsc = [resolve('node_modules/typescript/bin/tsc'), '-p', project.folder];
    expect(spawnSync(process.execPath, tsc, { encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' });
  });
});
