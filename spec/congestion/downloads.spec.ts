import { ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair } from 'reliable-endpoint/sim';

const RATE = 500_000;

/** An endless download; `measure` runs it for a time and says how it used the link. */
function download(conditions, settings = {}) {
  let bytes = 0;
  const piece = new Uint8Array(20_000);
  const a = new ReliableEndpoint({ transmit() {}, receive() {}, ...settings });
  const b = new ReliableEndpoint({ transmit() {}, receive: (message) => (bytes += message.length) });
  const pair = new LinkedPair(a, b, { delayMs: 25, bytesPerSecond: RATE, queueMs: 500, ...conditions });
  const measure = (seconds) => {
    const before = { bytes, ...pair.aToB.stats };
    let longestQueueMs = 0;
    for (const endMs = pair.nowMs + 1000 * seconds; pair.nowMs < endMs; pair.run(1)) {
      while (a.bufferedAmount < 1e6) a.sendMessage(piece);
      longestQueueMs = Math.max(longestQueueMs, pair.aToB.stats.queueDelayMs);
    }
    const { sent, dropped } = pair.aToB.stats;
    const loss = (dropped - before.dropped) / (sent - before.sent);
    return { share: (bytes - before.bytes) / seconds / RATE, loss, longestQueueMs };
  };
  measure(3);
  return { a, pair, measure };
}

test('fills the link and leaves a deep queue short', () => {
  const { share, longestQueueMs } = download({}).measure(15);
  expect(share).toBeGreaterThan(0.9);
  expect(longestQueueMs).toBeLessThan(120);
});

test('does not take random loss for congestion', () => {
  expect(download({ loss: 0.1 }).measure(15).share).toBeGreaterThan(0.75);
});

test('backs off at a queue too shallow to show delay', () => {
  const { share, loss } = download({ queueMs: 6, tickMs: 4 }).measure(15);
  expect(share).toBeGreaterThan(0.8);
  expect(loss).toBeLessThan(0.08);
});

test.each([
  [10, 100],
  [100, 10],
])('follows a route change from %i ms to %i ms', (delayMs, laterMs) => {
  const { pair, measure } = download({ delayMs });
  pair.configure({ delayMs: laterMs });
  // A shorter route shows only at the next drain, up to six seconds on.
  measure(9);
  const { share, longestQueueMs } = measure(10);
  expect(share).toBeGreaterThan(0.85);
  expect(longestQueueMs).toBeLessThan(150);
});

test('measures the round trip at a tick of one second', () => {
  expect(download({ tickMs: 1000, bytesPerSecond: Infinity }).a.stats.rttMs).toBeCloseTo(50, 0);
});

test('finds the MTU of the path', () => {
  const { mtu } = download({ mtu: 1400, loss: 0.02 }, { maxMtu: 9000 }).a.stats;
  expect(mtu).toBeGreaterThan(1380);
  expect(mtu).toBeLessThanOrEqual(1400);
});

test.each([1, 2, 3, 4])('fills the link again a second after a blackout, seed %d', (seed) => {
  const { pair, measure } = download({ seed, loss: 0.02, jitterMs: 5 });
  measure(seed * 0.7);
  pair.configure({ loss: 1 });
  measure(3);
  pair.configure({ loss: 0.02 });
  measure(1);
  expect(measure(1).share).toBeGreaterThan(0.8);
});
