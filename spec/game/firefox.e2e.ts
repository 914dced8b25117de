import { once } from 'node:events';
import { launchFirefox } from '../browser/firefox.js';
import { replayInNode, scenarioPath, serveRepository } from '../browser/repository.js';
import { until } from '../support/until.js';
import { usePrograms } from './programs.js';

const { startServer } = usePrograms();
let firefox;
beforeAll(async () => (firefox = await launchFirefox()));
afterAll(() => firefox?.close());

test('Firefox transmits the same bytes as Node', async () => {
  const { server, origin } = await serveRepository();
  try {
    await firefox.goto(origin + scenarioPath(['replay', 'replay']));
    const { runs } = await firefox.evaluate(() => globalThis.outcome);
    expect(runs).toMatchObject(Array(2).fill({ events: 300 }));
    expect(runs).toEqual((await replayInNode()).runs);
  } finally {
    server.close().closeAllConnections();
    await once(server, 'close');
  }
});

test('Firefox plays the game over WebSocket', async () => {
  const server = await startServer({ bots: 1 });
  await until(() => server.output.includes('Bot 1 took seat'));
  await firefox.goto(`${server.url}?name=Fox&transport=websocket`);
  await until(() => firefox.evaluate(() => document.getElementById('notice').hidden));
  expect(await firefox.evaluate(() => document.getElementById('transport').textContent)).toBe('WebSocket');

  const whereAmI = () => firefox.evaluate(() => globalThis.session.player.lantern.x);
  const start = await whereAmI();
  const key = start < 800 ? 'd' : 'a';
  await firefox.key('keyDown', key);
  await until(async () => Math.abs((await whereAmI()) - start) > 50);
  await firefox.key('keyUp', key);

  await firefox.evaluate(() => globalThis.session.player.say('hello'));
  const chat = () => firefox.evaluate(() => document.getElementById('lines').textContent);
  await until(async () => (await chat()) === 'Fox helloBot 1 Good evening!');
});
