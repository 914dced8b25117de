import { Interpolation } from '../../docs/examples/techniques/interpolation.js';
import { seededRandom } from '../../src/sim/random.js';

const FRAME_MS = 10;
const INTERVAL_MS = 50;

/** Draws 20 s of snapshots. `latencyAt` gives `Infinity` for a lost one, and `errorAt` how far the clock is out. */
function watch(latencyAt, errorAt: (nowMs) => number = () => 0) {
  const interpolation = new Interpolation();
  const snapshots = Array.from({ length: 400 }, (_, i) => i * INTERVAL_MS).map((timeMs) => ({
    timeMs,
    arrivesMs: timeMs + latencyAt(timeMs),
  }));
  const frames = [];
  for (let nowMs = 0; nowMs < 20_000; nowMs += FRAME_MS) {
    const clockMs = nowMs + errorAt(nowMs);
    for (const snapshot of snapshots) {
      if (snapshot.arrivesMs <= nowMs && snapshot.arrivesMs > nowMs - FRAME_MS) interpolation.add(snapshot, clockMs);
    }
    const blend = interpolation.sample(clockMs);
    if (!blend) continue;
    const drawnMs = blend.from.timeMs + (blend.to.timeMs - blend.from.timeMs) * blend.share;
    const pace = (drawnMs - (frames.at(-1)?.drawnMs ?? drawnMs)) / FRAME_MS;
    frames.push({ nowMs, drawnMs, pace, behindMs: nowMs - drawnMs });
  }
  expect(frames.filter(({ pace }) => !(pace >= 0))).toEqual([]);
  return { at: (ms) => frames.find(({ nowMs }) => nowMs === ms), frames: frames.filter(({ nowMs }) => nowMs > 3000) };
}

test('on a steady link it draws evenly, one latency and one interval behind', () => {
  for (const { pace, behindMs } of watch(() => 40).frames) {
    expect([pace, behindMs]).toEqual([expect.closeTo(1), expect.closeTo(40 + INTERVAL_MS)]);
  }
});

test('the delay rises with jitter, and falls when that ends', () => {
  const random = seededRandom(1);
  const { at } = watch((timeMs) => 40 + (timeMs > 5000 && timeMs < 12_000 ? 80 * random() : 0));
  expect(at(11_000).behindMs).toBeGreaterThan(150);
  expect(at(19_000).behindMs).toBeCloseTo(90);
});

test.each([1, 2, 3])('under jitter, reordering and 5%% loss, 98%% of frames keep the pace, seed %i', (seed) => {
  const random = seededRandom(seed);
  const { frames } = watch(() => (random() < 0.05 ? Infinity : 40 + 60 * random()));
  expect(frames.filter(({ pace }) => Math.abs(pace - 1) > 0.101).length / frames.length).toBeLessThan(0.02);
});

test('it holds still in an outage, and is back at its old delay straight after', () => {
  const { at } = watch((timeMs) => (timeMs > 5000 && timeMs < 7000 ? Infinity : 40));
  expect([at(6900).drawnMs, at(7100).behindMs]).toEqual([5000, expect.closeTo(90)]);
});

test.each([-300, 300])('it never goes back when the clock jumps by %i ms, and settles again', (jumpMs) => {
  const { at } = watch(
    () => 40,
    (nowMs) => (nowMs > 5000 ? jumpMs : 0),
  );
  expect(at(19_000).behindMs).toBeCloseTo(90);
});
