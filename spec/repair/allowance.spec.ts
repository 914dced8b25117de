import { RepairAllowance } from '../../src/repair/allowance.js';

const PEAK_RTT_MS = 200;

function path() {
  const allowance = new RepairAllowance();
  let nowMs = 0;
  return {
    allowance,
    pause: (durationMs: number) => (nowMs += durationMs),
    /** Shows a queue once, and returns for how long repair then rests while the round trip is `rttMs`. */
    rest(rttMs: number) {
      const startMs = nowMs;
      allowance.allows(true, PEAK_RTT_MS, nowMs);
      while (!allowance.allows(false, rttMs, nowMs)) nowMs += 10;
      return nowMs - startMs;
    },
  };
}

test('repair is allowed until a queue shows, and not for as long as it does', () => {
  const { allowance } = path();
  expect(allowance.allows(false, 50, 0)).toBe(true);
  for (const nowMs of [10, 1000, 100_000]) expect(allowance.allows(true, 50, nowMs)).toBe(false);
});

test('a queue counts although no round trip has been measured', () => {
  expect(path().allowance.allows(true, 0, 0)).toBe(false);
});

test('each rest that ends the queue doubles the next, up to 16 s', () => {
  const { rest } = path();
  expect(Array.from({ length: 7 }, () => rest(50))).toEqual([500, 1000, 2000, 4000, 8000, 16_000, 16_000]);
});

test("a queue that outlasts the rest is someone else's, and the next rest is short", () => {
  const { rest } = path();
  expect([50, 50, PEAK_RTT_MS, 50].map(rest)).toEqual([500, 1000, 2000, 500]);
});

test('after a long calm the rests start short again', () => {
  const { rest, pause } = path();
  expect([50, 50].map(rest)).toEqual([500, 1000]);
  pause(17_000);
  expect(rest(50)).toBe(500);
});
