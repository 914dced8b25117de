import { describeInChromium } from './chromium.js';
import { usePlaygroundServer } from './playground-server.js';

describeInChromium('the playground', (open) => {
  const playground = usePlaygroundServer();

  test('each control changes the run as it says', async () => {
    // This starts the page paused: only the button moves time, so the machine's speed has no say.
    const page = await open(playground.url, { reducedMotion: 'reduce' });
    const skip = (): Promise<Record<string, number>> =>
      page.evaluate(() => {
        document.getElementById('skip').click();
        return Object.fromEntries([...document.querySelectorAll('[id]')].map((e) => [e.id, Number(e.textContent)]));
      });

    const repaired = await skip();
    expect(repaired.repaired).toBeGreaterThan(20);
    await page.uncheck('#repair');
    const resent = await skip();
    expect(resent.repaired).toBe(0);
    expect(resent['slow-lag']).toBeGreaterThan(repaired['slow-lag'] + 100);

    await page.selectOption('#mode', 'UnreliableSequenced');
    await page.fill('#loss', '50');
    expect((await skip()).positions).toBeLessThan(40);

    await page.fill('#loss', '0');
    await page.fill('#jitter', '0');
    await page.fill('#delay', '190');
    await skip();
    expect(await skip()).toMatchObject({ 'median-lag': 200, 'slow-lag': 200, positions: 60, lost: 0, downloaded: 0 });
    await page.fill('#jitter', '100');
    expect((await skip())['slow-lag']).toBeGreaterThan(200);

    await page.fill('#jitter', '0');
    await page.fill('#delay', '30');
    await page.fill('#rate', '4');
    expect(await page.textContent('#rate-value')).toBe('2 Mbit/s');
    await page.check('#download');
    await skip();
    const busy = await skip();
    expect(busy.downloaded).toBeGreaterThan(1.2);
    expect(busy.downloaded).toBeLessThan(2);
    expect(busy['median-lag']).toBeLessThan(150);
    await page.uncheck('#download');
    expect((await skip()).downloaded).toBeLessThan(0.1);

    await page.fill('#size', '5');
    expect(await page.textContent('#size-value')).toBe('8 kB');
    expect((await skip()).positions).toBeLessThan(35);
    await page.check('#delta');
    await skip();
    const deltas = await skip();
    expect(deltas.positions).toBe(60);
    expect(deltas.sent).toBeLessThan(0.4);
    await page.selectOption('#mode', 'Unreliable');
    expect(await page.isDisabled('#delta')).toBe(true);
    expect((await skip()).positions).toBeLessThan(35);
  });

  test('it moves by itself, and fits a phone', async () => {
    const page = await open(playground.url, { viewport: { width: 360, height: 700 } });
    const pictures = await page.$$eval('canvas', (all) => all.map((canvas) => canvas.toDataURL()));
    expect(pictures).toHaveLength(5);
    await page.waitForFunction(
      (before) => [...document.querySelectorAll('canvas')].every((canvas, i) => canvas.toDataURL() !== before[i]),
      pictures,
    );
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  test("the manual's timeline parses, and its text follows the theme", async () => {
    const page = await open('/docs/images/timeline.svg');
    const fills = () => page.$$eval('rect, svg > text', (all) => all.slice(0, 2).map((e) => getComputedStyle(e).fill));
    const [ground, ink] = await fills();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect([ground, ink]).toEqual(['rgb(255, 255, 255)', 'rgb(28, 36, 48)']);
    expect(await fills()).toEqual(['rgb(17, 22, 29)', 'rgb(230, 237, 243)']);
  });
});
