import { numbered, Pair, range } from '../support/pair.js';

const BYTES_PER_SECOND = 500_000;

test.each([0.7, 0.9])('a download regains the link within seconds of a long spell of %d loss', (loss) => {
  const chunk = numbered(0, 5000);
  const recoveriesMs = range(10).map((seed) => {
    const pair = new Pair({ seed: seed + 1, path: { bytesPerSecond: BYTES_PER_SECOND }, b: { receive() {} } });
    const { endpoint } = pair.a;
    const fill = () => {
      while (endpoint.bufferedAmount < 300_000) endpoint.sendMessage(chunk);
    };
    pair.run(1000, fill);
    pair.setPath({ loss });
    pair.run(20_000, fill);
    pair.setPath({ loss: 0 });
    return pair.runUntil(() => {
      fill();
      return endpoint.stats.sendBytesPerSecond > BYTES_PER_SECOND / 2;
    });
  });
  expect(Math.max(...recoveriesMs)).toBeLessThan(15_000);
});
