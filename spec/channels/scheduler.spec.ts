import { Qos } from 'reliable-endpoint';
import { numbered, Pair, range } from '../support/pair.js';

test('sparse channels that together fill the link do not starve a download', () => {
  const pair = new Pair({ a: { maxBytesPerSecond: 100_000 } });
  const { endpoint } = pair.a;
  for (const n of range(500)) endpoint.sendMessage(numbered(n, 500));
  pair.run(5000, (tick) => {
    for (const n of range(50)) endpoint.sendMessage(numbered(tick, 100), Qos.ReliableSequenced, { channel: 1 + n });
  });
  expect(pair.b.received.filter(({ channel }) => channel === 0).length).toBeGreaterThan(40);
});
