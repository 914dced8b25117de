import { once } from 'node:events';
import { get } from 'node:http';
import { usePlaygroundServer } from '../browser/playground-server.js';

const playground = usePlaygroundServer();

test("the playground's server has what the page needs, and nothing else", async () => {
  // Unlike `fetch`, this sends the path as it is written.
  const statusOf = async (path, method = 'GET') =>
    (await once(get(playground.url, { path, method, agent: false }), 'response'))[0].resume().statusCode;
  for (const path of ['/', '/?a=b', '/session.js', '/library/sim/link.js']) expect(await statusOf(path)).toBe(200);
  const others = ['/server.js', '/package.json', '/library/../../package.json', '/library/codec/index.js', '/%'];
  for (const path of others) expect(await statusOf(path)).toBe(404);
  expect(await statusOf('/', 'POST')).toBe(405);
});
