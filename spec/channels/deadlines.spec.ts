import { Qos } from 'reliable-endpoint';
import { Pair, range, seededRandom } from '../support/pair.js';

test('each of many deadlines ends on time, whichever others are cancelled', () => {
  const random = seededRandom(1);
  const endedMs = new Map();
  const pair = new Pair({ tickMs: 1, path: { loss: 1 }, a: { lost: (id) => endedMs.set(id, pair.nowMs) } });
  const { endpoint } = pair.a;
  const messages = range(300).map(() => {
    const ttlMs = 1 + Math.floor(1000 * random());
    return { ttlMs, id: endpoint.sendMessage('a', Qos.ReliableUnordered, { ttlMs }) };
  });
  endpoint.flush();
  const kept = messages.filter(({ id }) => random() < 0.5 || !endpoint.cancel(id));
  pair.run(1001);
  expect(kept.map(({ id }) => endedMs.get(id))).toEqual(kept.map(({ ttlMs }) => ttlMs));
});
