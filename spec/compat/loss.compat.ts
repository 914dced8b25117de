// What today's sender does about loss works toward a receiver of each release.
import { Qos } from 'reliable-endpoint';
import { isIntact, MODES, range } from '../support/pair.js';
import { mbit, quantile, Traffic } from '../support/traffic.js';
import { loadRelease, RELEASES } from './releases.js';

describe.each(RELEASES)('a receiver of $version', ({ commit }) => {
  const toRelease = (link) => new Traffic(link, { Receiver: loadRelease(commit).ReliableEndpoint });

  test.each([Qos.ReliableOrdered, Qos.ReliableUnordered])('takes copies in mode %d, and waits for no resend', (qos) => {
    const traffic = toRelease({ delayMs: 100, loss: 0.05 });
    let tick = 0;
    traffic.run(30_000, 16, () => range(tick++ % 3).forEach((n) => traffic.send(4 + n, qos)));
    traffic.pair.run(2000);
    expect(traffic.arrivals.map(({ number }) => number).sort((a, b) => a - b)).toEqual(
      range(traffic.a.stats.messagesSent),
    );
    expect(quantile(traffic.tookMs(), 0.995)).toBeLessThan(100 + 5 * 16);
    expect(traffic.b.stats.rejected.malformed).toBe(0);
  });

  test.each([MODES[0], MODES[1], MODES[4]])('gets most states of 100 kB that fit at 5% loss, in $name', ({ qos }) => {
    const traffic = toRelease({ ...mbit(5), delayMs: 60, queueMs: 200, loss: 0.05 });
    traffic.run(20_000, 48, () => traffic.send(100_000, qos));
    expect(new Set(traffic.arrivals.map(({ number }) => number)).size).toBe(traffic.arrivals.length);
    expect(traffic.arrivals.every(({ bytes }) => isIntact(bytes))).toBe(true);
    expect(traffic.arrivals.length).toBeGreaterThan(125 / 2);
  });
});
