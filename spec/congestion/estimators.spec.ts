// Each estimator alone, fed a list of steps.
import { LinkRate } from '../../src/congestion/link-rate.js';
import { ProbeReason, ProbeSchedule } from '../../src/congestion/probe-schedule.js';
import { QueueDelay } from '../../src/congestion/queue-delay.js';
import { RealtimeWindow } from '../../src/congestion/realtime-window.js';
import { RttProbe } from '../../src/congestion/rtt-probe.js';
import { LossMeter } from '../../src/path/loss-meter.js';
import { range } from '../support/pair.js';

const TICK_MS = 16;

const sampleOf = (rttMs, nowMs) => ({
  meanRttMs: rttMs,
  oldestRttMs: rttMs,
  newestRttMs: rttMs,
  holdMs: 0,
  isLimited: true,
  sentMs: nowMs - rttMs,
  deliveredAtSend: 0,
});

/** Calls `step` with the time of each tick. */
function during(durationMs, step, fromMs = 0) {
  for (let nowMs = fromMs + TICK_MS; nowMs <= fromMs + durationMs; nowMs += TICK_MS) step(nowMs);
}

function delayAfter(...rtts) {
  const delay = new QueueDelay();
  rtts.forEach((rttMs, index) =>
    during(992, (nowMs) => delay.add(sampleOf(rttMs, nowMs), true, nowMs, TICK_MS), 992 * index),
  );
  return delay;
}

describe('QueueDelay', () => {
  test('takes the lowest delay for the minimum, and the rest for queue', () => {
    const delay = delayAfter(70, 50, 90);
    expect([delay.minRttMs, delay.queueMs, delay.ackIntervalMs].map(Math.round)).toEqual([50, 40, TICK_MS]);
  });

  test('does not take a sleep of hours, before its first sample, for the usual wait', () => {
    const delay = new QueueDelay();
    delay.add(sampleOf(50, 50), true, 2 ** 24, TICK_MS);
    expect(delay.waitMs).toBeLessThanOrEqual(2000);
  });

  test('takes a new minimum', () => {
    const delay = delayAfter(50, 90);
    delay.setMinRtt(90);
    expect(delay.queueMs).toBe(0);
  });
});

describe('LinkRate', () => {
  function rateWith(isLost) {
    const link = new LinkRate();
    for (const n of range(2000)) {
      if (!isLost(n)) link.onDelivered(1000);
      link.onSettled(1000, isLost(n));
      if (n % 20 === 19) link.addSpan(20, 200);
    }
    return link;
  }

  test('counts what is lost at random as carried, but not a long run', () => {
    expect(rateWith((n) => n % 10 === 0).bytesPerMs).toBeCloseTo(1000, 0);
    expect(rateWith((n) => n % 20 < 13).bytesPerMs).toBeCloseTo(500, 0);
  });

  test('loses half at most to one outage', () => {
    const link = rateWith(() => false);
    link.addSpan(30_000, 200);
    expect(link.bytesPerMs).toBeCloseTo(500, 0);
  });
});

describe('RealtimeWindow', () => {
  function windowAt(bytesPerMs) {
    const window = new RealtimeWindow();
    during(6000, (nowMs) => (window.onDelivered(bytesPerMs * TICK_MS), window.update(nowMs)));
    return window;
  }

  test('measures the rate', () => expect(windowAt(500).bytesPerMs).toBeCloseTo(500, 0));

  test('lets a thin flow meet a longer queue than a thick one', () => {
    const [thinMs, thickMs] = [10, 1000].map((rate) => windowAt(rate).bytesFor(50, 0, 0, 0) / rate);
    expect(thinMs).toBeGreaterThan(1000);
    expect(thickMs).toBeLessThan(500);
  });

  test('grows in a silence by no more than a thin flow sends', () => {
    expect(windowAt(10).bytesFor(50, 4000, 0, 0)).toBeGreaterThan(10 * 4000);
    expect(windowAt(1000).bytesFor(50, 4000, 0, 0)).toBe(windowAt(1000).bytesFor(50, 0, 0, 0));
  });

  test('closes for a thick flow under loss that the link does not have anyway', () => {
    expect(windowAt(1000).bytesFor(50, 0, 0.15, 0)).toBe(0);
    expect(windowAt(1000).bytesFor(50, 0, 0.15, 0.1)).toBeGreaterThan(0);
    expect(windowAt(10).bytesFor(50, 0, 0.15, 0)).toBeGreaterThan(0);
  });

  test('random loss shortens the queue that a fast flow may meet, and an overflow does not', () => {
    const [random, overflow] = [false, true].map((isOverflow) =>
      windowAt(1000).bytesFor(50, 0, 0.05, 0.05, isOverflow),
    );
    expect(overflow).toBe(windowAt(1000).bytesFor(50, 0, 0, 0, false));
    expect(random).toBeLessThan(0.7 * overflow);
  });
});

describe('RttProbe', () => {
  /** Probes a path of 100 kB and 100 ms on which the delay is `rttOf` the window. */
  function probeWith(rttOf) {
    const probe = new RttProbe(100_000, rttOf(140_000), 100, true, 0);
    let nowMs = 0;
    do nowMs += 200;
    while (!probe.add(sampleOf(rttOf(probe.windowBytes), nowMs), 10, nowMs));
    return probe;
  }

  test('ends at its first step where the minimum holds', () => {
    expect(probeWith((bytes) => Math.max(100, bytes / 1000))).toMatchObject({ troughMs: 100, windowBytes: 75_000 });
  });

  test('goes on while the delay falls, down to a shorter route', () => {
    expect(probeWith((bytes) => Math.max(20, bytes / 1000)).troughMs).toBe(20);
  });

  test('believes a longer route after three steps', () => {
    expect(probeWith(() => 180)).toMatchObject({ troughMs: 180, windowBytes: 27_000 });
  });
});

describe('ProbeSchedule', () => {
  /** The first probe in ten seconds of this queue, with a target of 40 ms, and its time. */
  function firstProbe(queueAt) {
    const [schedule, delay] = [new ProbeSchedule(), delayAfter(50)];
    schedule.settle(50, 1000, false, 1000);
    for (let nowMs = 1008; nowMs < 11_000; nowMs += TICK_MS) {
      delay.add(sampleOf(50 + queueAt(nowMs - 1000), nowMs), true, nowMs, TICK_MS);
      const found = schedule.add(delay, 40, 1000, nowMs);
      if (found !== ProbeReason.None) return [ProbeReason[found], Math.round((nowMs - 1000) / 500) / 2];
    }
  }

  test.each([
    ['an empty queue, never', () => 0, undefined],
    ['a queue at its target, when the minimum is old', () => 40, ['Routine', 6]],
    ["another flow's probe, at once", (ms) => (ms < 3000 ? 40 : 15), ['Routine', 3]],
    ['a queue that stays too long, soon', (ms) => (ms < 1000 ? 40 : 100), ['Yielding', 1.5]],
  ])('probes under %s', (_, queueAt, expected) => expect(firstProbe(queueAt)).toEqual(expected));
});

describe('LossMeter', () => {
  function meterAfter(...spells) {
    const meter = new LossMeter();
    for (const [count, every] of spells) for (const n of range(count)) meter.add(n % every === every - 1);
    return meter;
  }

  test('follows a change from 1% to 20% within two seconds of a game', () => {
    expect(meterAfter([3000, 100]).share).toBeCloseTo(0.01, 2);
    expect(meterAfter([3000, 100], [120, 5]).share).toBeGreaterThan(0.1);
  });

  test('counts an outage as a few losses, and is clean again after a long enough run', () => {
    expect(meterAfter([3000, Infinity], [500, 1]).share).toBeLessThan(0.15);
    expect(meterAfter([1000, 10], [120, Infinity]).share).toBe(0);
  });
});
