// Tests in a real browser. They need `chromium` on PATH (or its path in CHROMIUM) and `npm ci --prefix .ci`.
import { once } from 'node:events';
import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Browser, BrowserContextOptions, Page } from '../../.ci/node_modules/playwright-core/index.js';
import { describeUnavailable, findProgram, MISSING_TOOLS } from '../support/prerequisites.js';
import { serveRepository } from './repository.js';

const DRIVER = resolve('.ci/node_modules/playwright-core');
/** Generous, as a loaded machine is slow: it only ends a test that has already failed. */
const TIMEOUT_MS = 120_000;
const FLAGS = [
  '--disable-gpu',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Each of these would use multicast on the local network, or call home.
  '--disable-features=WebRtcHideLocalIpsWithMdns,MediaRouter,DialMediaRouteProvider,OptimizationHints,Translate',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** Opens a page in a fresh profile: a loopback URL, or a path from the repository's root. */
export type Open = (url: string, options?: BrowserContextOptions) => Promise<Page>;

/**
 * A `describe` whose tests share one headless Chromium. An uncaught error in a page fails its test.
 * Without a browser the tests are skipped aloud, or fail if REQUIRE_ALL is set.
 */
export function describeInChromium(title: string, defineTests: (open: Open) => void, flags: string[] = []) {
  const executablePath = findProgram('CHROMIUM', 'chromium', 'chromium-browser');
  if (!executablePath) return describeUnavailable(title, 'there is no chromium on PATH or at CHROMIUM');
  if (MISSING_TOOLS) return describeUnavailable(title, MISSING_TOOLS);

  describe(title, () => {
    let server: Server;
    let baseURL: string;
    let browser: Browser;
    const pageErrors: string[] = [];

    beforeAll(async () => {
      ({ server, origin: baseURL } = await serveRepository());
      const { chromium } = createRequire(__filename)(DRIVER);
      browser = await chromium.launch({ executablePath, args: [...FLAGS, ...flags], timeout: TIMEOUT_MS });
    });
    afterEach(async () => {
      await Promise.all(browser.contexts().map((context) => context.close()));
      expect(pageErrors.splice(0)).toEqual([]);
    });
    afterAll(async () => {
      await browser?.close();
      await once(server.close(), 'close');
    });

    defineTests(async (url, options) => {
      const page = await browser.newPage({ baseURL, ...options });
      page.setDefaultTimeout(TIMEOUT_MS);
      page.on('pageerror', (error) => pageErrors.push(error.stack || error.message));
      await page.goto(url);
      return page;
    });
  });
}
