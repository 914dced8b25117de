// Each estimator alone, fed a list of steps.
import { BaseDoubt, Doubt } from '../../src/path/base-doubt.js';
import { Drain } from '../../src/path/drain.js';
import { LinkRate } from '../../src/path/link-rate.js';
import { LossMeter } from '../../src/path/loss-meter.js';
import { Overflow } from '../../src/path/overflow.js';
import { QueueDelay } from '../../src/path/queue-delay.js';
import { QueueTarget } from '../../src/path/queue-target.js';
import { RivalQueue } from '../../src/path/rival-queue.js';
import { StreamPace } from '../../src/path/stream-pace.js';
import { range, seededRandom } from '../support/pair.js';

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
  test('takes the lowest delay for the base, and the rest for queue', () => {
    const delay = delayAfter(70, 50, 90);
    expect([delay.baseMs, delay.queueMs, delay.grainMs].map(Math.round)).toEqual([50, 40, TICK_MS]);
  });

  test('does not take a sleep of hours, before its first sample, for the usual wait', () => {
    const delay = new QueueDelay();
    delay.add(sampleOf(50, 50), true, 2 ** 24, TICK_MS);
    expect(delay.waitMs).toBeLessThanOrEqual(2000);
  });

  test('takes a new base', () => {
    const delay = delayAfter(50, 90);
    delay.rebase(90);
    expect(delay.queueMs).toBe(0);
  });
});

describe('QueueTarget', () => {
  function targetMs(bytesPerMs, isBesideStream, rivalMs, target = new QueueTarget()) {
    target.update(delayAfter(50), bytesPerMs, isBesideStream, rivalMs);
    return target.ms;
  }

  test('is longer for a slower flow and beside a rival, and shorter beside a stream', () => {
    const usualMs = targetMs(1000, false, 0);
    expect(targetMs(300, false, 0)).toBeGreaterThan(usualMs + 20);
    expect(targetMs(1000, false, 100)).toBeGreaterThan(usualMs + 20);
    expect(targetMs(1000, true, 0)).toBeLessThan(TICK_MS + 8);
  });

  test('shrinks to fit a queue that overflows far below it', () => {
    const target = new QueueTarget();
    expect(targetMs(125, false, 0, target)).toBeGreaterThan(80);
    target.onOverflow(delayAfter(50, 90));
    expect(targetMs(125, false, 0, target)).toBeLessThan(40);
  });
});

describe('LinkRate', () => {
  function rateWith(isLost) {
    const link = new LinkRate();
    for (const n of range(2000)) {
      if (!isLost(n)) link.onDelivered(1000);
      link.onFate(1000, isLost(n));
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

describe('StreamPace', () => {
  function paceUnder(rttAt) {
    const pace = new StreamPace();
    during(5000, (nowMs) => {
      pace.onSettled(800, false);
      pace.add(rttAt(nowMs), nowMs, nowMs, false);
    });
    return pace;
  }

  test('measures the rate', () => expect(paceUnder(() => 50).bytesPerMs).toBeCloseTo(50, 0));

  test.each([
    ['a step', (nowMs) => (nowMs < 4000 ? 50 : 900)],
    ['the creep of a TCP flow', (nowMs) => 50 + 0.015 * nowMs],
    ['the queue of each key frame', (nowMs) => 50 + Math.max(0, 150 - (nowMs % 1000))],
  ])('takes %s for no climb', (_, rttAt) => expect(paceUnder(rttAt).climbMs).toBeLessThan(50));

  test('finds the climb of a 10% overload', () => {
    expect(paceUnder((nowMs) => 50 + 0.1 * nowMs).climbMs).toBeGreaterThan(300);
  });
});

describe('Overflow', () => {
  /** The rate that passed, each time that an overflow is found in 2,000 bursts of ten. */
  function findings(isLost, lossShare = 0) {
    const overflow = new Overflow();
    return range(20_000).flatMap((n) => {
      const burst = Math.floor(n / 10);
      const isFound = overflow.add(TICK_MS * (burst + 1), 1000, isLost(n % 10, burst), lossShare, TICK_MS);
      return isFound ? [overflow.passedBytesPerMs] : [];
    });
  }

  test('finds a queue that takes the end of each burst, and the rate that it passes', () => {
    expect(new Set(findings((place) => place >= 8))).toEqual(new Set([500]));
  });

  test('finds a policer that lets only a head through now and then', () => {
    expect(findings((place, burst) => place > 0 || burst % 3 > 0).length).toBeGreaterThan(20);
  });

  test.each([0.02, 0.1, 0.4])('takes %d random loss for none', (loss) => {
    const random = seededRandom(1);
    expect(findings(() => random() < loss, loss).length).toBeLessThanOrEqual(1);
  });

  test('takes outages for none', () => {
    expect(findings((place, burst) => (10 * burst + place) % 403 < 35, 0.08)).toEqual([]);
  });
});

describe('Drain', () => {
  /** Drains a path of 100 kB and 100 ms on which the delay is `rttOf` the window. */
  function drainWith(rttOf) {
    const drain = new Drain(100_000, rttOf(140_000), 100, true, 0);
    let nowMs = 0;
    do nowMs += 200;
    while (!drain.add(sampleOf(rttOf(drain.windowBytes), nowMs), 10, nowMs));
    return drain;
  }

  test('ends at its first step where the base holds', () => {
    expect(drainWith((bytes) => Math.max(100, bytes / 1000))).toMatchObject({ troughMs: 100, windowBytes: 75_000 });
  });

  test('goes on while the delay falls, down to a shorter route', () => {
    expect(drainWith((bytes) => Math.max(20, bytes / 1000)).troughMs).toBe(20);
  });

  test('believes a longer route after three steps', () => {
    expect(drainWith(() => 180)).toMatchObject({ troughMs: 180, windowBytes: 27_000, swingMs: 0 });
  });
});

describe('BaseDoubt', () => {
  /** The first doubt in ten seconds of this queue, with a target of 40 ms, and its time. */
  function firstDoubt(queueAt) {
    const [doubt, delay] = [new BaseDoubt(), delayAfter(50)];
    doubt.settle(50, 1000, false, 1000);
    for (let nowMs = 1008; nowMs < 11_000; nowMs += TICK_MS) {
      delay.add(sampleOf(50 + queueAt(nowMs - 1000), nowMs), true, nowMs, TICK_MS);
      const found = doubt.add(delay, 40, 1000, nowMs);
      if (found !== Doubt.None) return [Doubt[found], Math.round((nowMs - 1000) / 500) / 2];
    }
  }

  test.each([
    ['an empty queue, never', () => 0, undefined],
    ['a queue at its target, when the base is old', () => 40, ['Due', 6]],
    ["another flow's drain, at once", (ms) => (ms < 3000 ? 40 : 15), ['Due', 3]],
    ['a queue that stays too long, soon', (ms) => (ms < 1000 ? 40 : 100), ['Yielding', 1.5]],
  ])('doubts under %s', (_, queueAt, expected) => expect(firstDoubt(queueAt)).toEqual(expected));
});

describe('RivalQueue', () => {
  function queueAfter(...troughs) {
    const rival = new RivalQueue(50);
    troughs.forEach((troughMs, index) => rival.add(troughMs, 0, 10, 6000 * index));
    return rival.queueMs(troughs.at(-1), 6000 * troughs.length);
  }

  test('takes a delay that stays for a longer route, and one that moves for a rival', () => {
    expect([queueAfter(150, 152), queueAfter(150, 210)]).toEqual([0, 160]);
  });

  test('forgets a rival once the delay has stood still', () => {
    expect(queueAfter(150, 210, 210, 210, 210, 210)).toBe(0);
  });
});

describe('LossMeter', () => {
  function meterAfter(...spells) {
    const meter = new LossMeter();
    for (const [count, every] of spells) for (const n of range(count)) meter.add(n % every === every - 1, false);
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
