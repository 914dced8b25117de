// Traffic that fits the link is not slowed, and traffic that does not backs off.
import { Qos } from 'reliable-endpoint';
import { mbit } from '../../bench/arena/path.js';
import { serve, type Service } from '../../bench/arena/streams/serve.js';
import { noise } from '../../bench/arena/streams/sources.js';
import { range } from '../support/pair.js';

const snapshots = (bytes, everyMs = 16) => ({ qos: Qos.UnreliableSequenced, everyMs, source: noise(bytes) });
const commands = (bytes, everyMs = 16) => ({ qos: Qos.ReliableOrdered, everyMs, source: noise(bytes) });

/** What became of the frames sent from `fromMs` on. */
function play(service: Service, fromMs = 0) {
  const { frames, wireBytes } = serve(service, 1);
  const judged = frames.filter(({ sentMs }) => sentMs >= fromMs);
  const arrived = judged.filter(({ arrivedMs }) => arrivedMs !== undefined);
  const delays = arrived.map(({ sentMs, arrivedMs }) => arrivedMs - sentMs).sort((a, b) => a - b);
  return {
    judged,
    arrived,
    share: arrived.length / judged.length,
    delayMs: (quantile) => delays[Math.floor(quantile * (delays.length - 1))],
    wireBytesPerSecond: wireBytes / service.seconds,
  };
}

test("a game beside someone else's TCP download is only as late as the queue and a resend", () => {
  const path = { delayMs: 25, ...mbit(4), queueMs: 200 };
  const { share, delayMs } = play({ seconds: 40, path, stream: commands(800), renoFromMs: 0 });
  expect(share).toBe(1);
  expect(delayMs(0.99)).toBeLessThan(480);
});

test('a game is not held back while the delay climbs for seconds, as under a CUBIC download', () => {
  const delayAt = (ms) => 25 + Math.min(600, 0.15 * (ms - 2000));
  const changes = Object.fromEntries(range(400).map((n) => [2000 + 10 * n, { delayMs: delayAt(2000 + 10 * n) }]));
  const { arrived } = play({ seconds: 10, path: { delayMs: 25, ...mbit(4) }, changes, stream: commands(800) }, 2000);
  const waits = arrived.map(({ sentMs, arrivedMs }) => arrivedMs - sentMs - delayAt(sentMs));
  expect(Math.max(...waits)).toBeLessThan(120);
  expect(waits.filter((waitMs) => waitMs > 20).length).toBeLessThan(30);
});

test('snapshots all arrive when the round trip goes from 20 to 120 ms', () => {
  const changes = { 3000: { delayMs: 60 } };
  const path = { delayMs: 10, ...mbit(10) };
  const { share, delayMs } = play({ seconds: 8, path, changes, returnChanges: changes, stream: snapshots(2000) });
  expect(share).toBe(1);
  expect(delayMs(1)).toBeLessThan(80);
});

test.each([150, 220, 300])('no snapshot is dropped when only the way back gains %d ms', (gainMs) => {
  const returnChanges = { 3000: { delayMs: 20 + gainMs } };
  const path = { delayMs: 20, ...mbit(10) };
  const { share, delayMs } = play({ seconds: 8, path, returnChanges, stream: snapshots(4000) }, 1000);
  expect(share).toBe(1);
  expect(delayMs(1)).toBeLessThan(40);
});

test('a game goes on through four seconds in which nothing comes back', () => {
  const returnChanges = { 3000: { loss: 1 }, 7000: { loss: 0 } };
  const path = { delayMs: 20, ...mbit(10) };
  expect(play({ seconds: 9, path, returnChanges, stream: commands(300) }).delayMs(1)).toBeLessThan(60);
});

test.each([50, 30])('key frames of 150 kB pass a queue of %d ms', (queueMs) => {
  const stream = { qos: Qos.Unreliable, everyMs: 32, source: noise(12_000, 30, 150_000) };
  const { judged, arrived } = play({ seconds: 20, path: { delayMs: 20, ...mbit(20), queueMs }, stream }, 3000);
  const keyFrames = (frames) => frames.filter(({ bytes }) => bytes.length > 12_000).length;
  expect(keyFrames(arrived)).toBeGreaterThanOrEqual(keyFrames(judged) - 1);
  expect(arrived.length).toBeGreaterThan(0.99 * judged.length);
});

test.each([300, 700, 1600, 3200, 4500, 5200, 8000])(
  'no snapshot is dropped after the receiver blocks for %d ms',
  (ms) => {
    const pause = { host: 'player', fromMs: 2000, toMs: 2000 + ms } as const;
    const service = { seconds: 5 + ms / 1000, path: { delayMs: 25, ...mbit(10) }, stream: snapshots(2000), pause };
    expect(play(service, pause.toMs).share).toBe(1);
  },
);

test('beside a download, the delay of snapshots grows with their size and has no step', () => {
  const path = { delayMs: 30, ...mbit(2), queueMs: 300 };
  const sizes = [1100, 2300, 2500, 3700, 4900];
  const delays = sizes.map((bytes) =>
    play({ seconds: 12, path, stream: snapshots(bytes, 48), download: true }, 3000).delayMs(0.95),
  );
  // The link takes 4 ms for each kilobyte.
  const waits = delays.map((delayMs, index) => delayMs - sizes[index] / 250);
  expect(Math.max(...waits) - Math.min(...waits)).toBeLessThan(12);
});

describe.each([
  ['a deep queue', { queueMs: 3000 }],
  ['a short queue', { queueMs: 40 }],
  ['a policer', { queueMs: 0, burstBytes: 6000 }],
])('behind %s', (_, bottleneck) => {
  const path = { delayMs: 25, ...mbit(1), ...bottleneck };

  test.each([1.3, 2, 5])('snapshots at %d times the link back off to it, and arrive fresh', (load) => {
    const service = { seconds: 25, path, stream: snapshots(Math.round(load * 2000)) };
    const { delayMs, wireBytesPerSecond } = play(service, 10_000);
    expect(wireBytesPerSecond).toBeLessThan(1.25 * path.bytesPerSecond);
    expect(wireBytesPerSecond).toBeGreaterThan(0.75 * path.bytesPerSecond);
    expect(delayMs(0.95)).toBeLessThan(450);
  });

  test('snapshots that fitted back off when the link falls to a quarter', () => {
    const service = { seconds: 25, path, stream: snapshots(1000, 32), changes: { 5000: { bytesPerSecond: 16_000 } } };
    expect(play(service, 15_000).delayMs(0.95)).toBeLessThan(600);
  });

  test('a download fills the link and loses little', () => {
    const { pieces, wireBytes } = serve({ seconds: 20, path, download: true }, 1);
    const bytes = pieces.reduce((sum, { byteLength }) => sum + byteLength, 0);
    expect(bytes).toBeGreaterThan(0.8 * 22 * path.bytesPerSecond);
    expect(wireBytes).toBeLessThan(1.2 * bytes);
  });
});

test('a download takes its share beside a TCP download, and leaves it more', () => {
  const path = { delayMs: 30, ...mbit(4), queueMs: 120 };
  const { pieces } = serve({ seconds: 28, path, download: true, renoFromMs: 0 }, 1);
  const share = pieces.reduce((sum, { byteLength }) => sum + byteLength, 0) / (30 * path.bytesPerSecond);
  expect(share).toBeGreaterThan(0.25);
  expect(share).toBeLessThan(0.6);
});
