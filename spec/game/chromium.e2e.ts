import { describeInChromium } from '../browser/chromium.js';
import { until } from '../support/until.js';
import { usePrograms } from './programs.js';

const { startServer, startBot } = usePrograms();
/** Small, as drawing with no GPU takes most of the time. */
const VIEWPORT = { width: 720, height: 700 };

const lanternOf = (page, name) =>
  page.evaluate((name) => globalThis.session.player.snapshot?.lanterns.find((one) => one.name === name), name);
const isPlaying = (page) => page.locator('#notice').isHidden();
const hears = (page, text) => until(async () => (await page.textContent('#lines')).includes(text));
const markClient = (page) => page.evaluate(() => void (globalThis.session.player.client.isMarked = true));
const hasSameClient = (page) => page.evaluate(() => globalThis.session.player.client.isMarked === true);

/** Where the page last drew its own lantern, in the world and on the canvas. */
const drawnOf = (page) =>
  page.evaluate(() => {
    const { own, camera } = globalThis.scene;
    const onScreen = own && {
      x: (own.x - camera.corner.x) * camera.scale,
      y: (own.y - camera.corner.y) * camera.scale,
    };
    return own && { x: own.x, onScreen };
  });

/** Presses a key just after a frame, and counts the frames until the lantern is drawn elsewhere. */
const framesUntilMoved = (page) =>
  page.evaluate(`(async () => {
    const frame = () => new Promise(requestAnimationFrame);
    await frame();
    const { x } = scene.own;
    dispatchEvent(new KeyboardEvent('keydown', { code: x < 800 ? 'ArrowRight' : 'ArrowLeft' }));
    for (let count = 1; count < 100; count++) {
      await frame();
      if (Math.abs(scene.own.x - x) > 0.1) return count;
    }
  })()`);

async function say(page, text) {
  await page.fill('#text', text);
  await page.press('#text', 'Enter');
}

/** `watcher` sees the lantern of `page` move when a key is held there. */
async function walk(page, name, watcher) {
  await until(() => lanternOf(watcher, name));
  const { x } = await lanternOf(watcher, name);
  const key = x < 800 ? 'ArrowRight' : 'ArrowLeft';
  await page.keyboard.down(key);
  await until(async () => Math.abs((await lanternOf(watcher, name)).x - x) > 50);
  await page.keyboard.up(key);
}

describeInChromium(
  'the game',
  (open) => {
    async function join(url, name, transport = 'WebRTC') {
      const page = await open(`${url}?name=${name}&transport=${transport.toLowerCase()}`, { viewport: VIEWPORT });
      await until(() => isPlaying(page));
      expect(await page.textContent('#transport')).toBe(transport);
      return page;
    }

    describe.each(['WebTransport', 'WebRTC', 'WebSocket'])('with two pages over %s and the bot', (transport) => {
      const flags = transport === 'WebTransport' ? ['--webtransport'] : [];
      async function startMatch() {
        const server = await startServer({ flags });
        startBot(server.url, 'Moth');
        await until(() => server.output.includes('Moth took seat'));
        return { server, one: await join(server.url, 'One', transport), two: await join(server.url, 'Two', transport) };
      }

      test('players move, chat and buy, and the figures show a link that is made worse', async () => {
        const { one, two } = await startMatch();
        await walk(one, 'One', two);
        await walk(two, 'Two', one);
        await until(async () => (await lanternOf(one, 'Moth')).score > 0);

        await say(one, 'hello <img src=x><b>bold</b>');
        await hears(two, 'One hello <img src=x><b>bold</b>');
        await hears(two, 'Moth Good evening!');
        expect(await two.locator('#lines img').count()).toBe(0);
        await two.click('#buy');
        await until(async () => /Catch 10|has grown/.test(await two.textContent('#lines')));

        await one.fill('#added-loss', '20');
        await one.fill('#added-delay', '200');
        const figure = async (id) => parseFloat(await one.textContent(id));
        await until(async () => (await figure('#round-trip')) > 180 && (await figure('#loss')) > 5);
        for (let line = 0; line < 5; line++) await say(two, `line ${line}`);
        await hears(one, 'Two line 0Two line 1Two line 2Two line 3Two line 4');
        await until(
          async () => (await figure('#repairs')) > 0 && (await figure('#down')) > 0 && (await figure('#up')) > 0,
        );
      });

      test('a dropped transport is replaced under the same client, and a reload keeps the seat', async () => {
        const { server, one, two } = await startMatch();
        await markClient(one);
        // Behind the dialer's back. A closed peer connection gives no event, so there only the silence tells.
        await one.evaluate(() => {
          globalThis.session.link.pipe.close();
          globalThis.session.player.say('said into the gap');
        });
        await hears(two, 'One said into the gap');
        await one.selectOption('#ways', transport === 'WebRTC' ? 'websocket' : 'webrtc');
        await until(
          async () => (await one.textContent('#transport')) === (transport === 'WebRTC' ? 'WebSocket' : 'WebRTC'),
        );
        await walk(one, 'One', one);
        expect(await hasSameClient(one)).toBe(true);
        expect(server.output.match(/One .*/g)).toEqual(['One took seat 1']);

        await two.reload();
        await until(() => isPlaying(two));
        await walk(two, 'Two', one);
        expect(server.output.match(/Two took.*/g)).toEqual(['Two took seat 2', 'Two took seat 2']);
      });

      test('all take their own seats after the server is killed, and after it is stopped', async () => {
        const { one, two, ...match } = await startMatch();
        let { server } = match;
        for (const signal of ['SIGKILL', 'SIGINT']) {
          await markClient(one);
          await server.stop(signal);
          server = await startServer({ port: server.url.port, flags });
          await until(() => server.output.match(/took/g)?.length === 3);
          expect(server.output.match(/.* took.*/g).sort()).toEqual([
            'Moth took seat 0',
            'One took seat 1',
            'Two took seat 2',
          ]);
          await until(async () => (await isPlaying(one)) && (await isPlaying(two)));
          await walk(one, 'One', two);
          await say(two, `hello after ${signal}`);
          await hears(one, `Two hello after ${signal}Moth Good evening!`);
          expect(await hasSameClient(one)).toBe(false);
        }
      });
    });

    test('a page falls back to WebSocket when WebRTC fails, and shows the progress of the map', async () => {
      const { url } = await startServer();
      const page = await open('about:blank', { viewport: VIEWPORT });
      await page.route('**/webrtc', async (route) => {
        await page.fill('#added-delay', '400'); // So that the download lasts long enough to be seen.
        await route.abort();
      });
      await page.goto(String(url));
      await page.waitForSelector('progress:visible');
      await page.waitForFunction(() => document.querySelector('progress').value % 1 > 0);
      await until(() => isPlaying(page));
      expect(await page.textContent('#transport')).toBe('WebSocket');
    });

    test('after a transport is chosen, the steering keys move the lantern and leave the choice alone', async () => {
      const page = await join((await startServer()).url, 'One');
      await page.focus('#ways');
      await page.selectOption('#ways', 'websocket');
      for (const key of ['ArrowUp', 'ArrowLeft', 'w']) {
        await page.keyboard.press(key);
        expect(await page.inputValue('#ways')).toBe('websocket');
      }
      await walk(page, 'One', page);
      expect(await page.textContent('#transport')).toBe('WebSocket');
    });

    test('on a phone held upright the field fills most of the screen, and follows a lantern led by a finger', async () => {
      const { url } = await startServer();
      const viewport = { width: 390, height: 844 };
      const page = await open(`${url}?name=One`, { viewport, isMobile: true, hasTouch: true });
      await until(async () => (await isPlaying(page)) && (await drawnOf(page)));
      const field = await page.locator('#scene').boundingBox();
      expect(field).toMatchObject({ x: 0, y: 0, width: viewport.width });
      expect(field.height).toBeGreaterThan(0.6 * viewport.height);

      const start = await drawnOf(page);
      const finger = { x: start.x < 800 ? field.width - 10 : 10, y: field.height / 2 };
      const browser = await page.context().newCDPSession(page);
      await browser.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [finger] });
      // Farther than the screen is wide.
      await until(async () => Math.abs((await drawnOf(page)).x - start.x) > 720);
      const { onScreen } = await drawnOf(page);
      expect([onScreen.x / field.width, onScreen.y / field.height].every((share) => share > 0 && share < 1)).toBe(true);
    });

    test('the own lantern moves in the frame of its key, until the switch turns prediction off', async () => {
      const page = await join((await startServer()).url, 'One');
      await page.fill('#added-loss', '5');
      await page.fill('#added-delay', '150');
      await until(() => drawnOf(page));
      expect(await framesUntilMoved(page)).toBe(1);
      await page.uncheck('#predict');
      expect(await page.evaluate(() => globalThis.session.player.isPredicting)).toBe(false);
    });

    test('a full match says so, and takes its own player back', async () => {
      const server = await startServer({ bots: 7 });
      await until(() => server.output.match(/took/g)?.length === 7);
      const page = await join(server.url, 'One');
      const late = await open(String(server.url), { viewport: VIEWPORT });
      await until(async () => (await late.textContent('#status')).includes('the match is full'));
      await page.reload();
      await until(() => isPlaying(page));
      expect(server.output.match(/One took.*/g)).toEqual(['One took seat 7', 'One took seat 7']);
    });

    test('bad requests are refused, and the server goes on', async () => {
      const { url } = await startServer();
      const post = async (path, body) => (await fetch(new URL(path, url), { method: 'POST', body })).status;
      expect([await post('ticket', '<b>'), await post('webrtc', 'no offer'), await post('other', '')]).toEqual([
        400, 400, 404,
      ]);
      const page = await join(url, 'One');
      const closeCode = await page.evaluate(() => {
        const socket = new WebSocket(`ws://${location.host}/websocket`);
        socket.onopen = () => ['text', new Uint8Array(5), new Uint8Array(100_000)].forEach((data) => socket.send(data));
        return new Promise((resolve) => (socket.onclose = ({ code }) => resolve(code)));
      });
      expect([1006, 1009]).toContain(closeCode);
      await walk(page, 'One', page);
    });
  },
  ['--allow-loopback-in-peer-connection'],
);
