import { Link, presets } from 'reliable-endpoint/sim';

/** Sends numbered datagrams, one a millisecond, and returns what arrived and when. */
function play(conditions, count = 4000, bytes = 2) {
  const arrivals = [];
  let now = 0;
  const link = new Link({
    ...conditions,
    deliver: (d, since) => arrivals.push({ id: d[0] | (d[1] << 8), at: now + since }),
  });
  const datagram = new Uint8Array(bytes);
  for (; now < count + 1000; now++) {
    datagram.set([now, now >> 8]);
    if (now < count) link.send(datagram);
    link.update(1);
  }
  return arrivals;
}
const overtakes = (arrivals) => arrivals.filter(({ id }, i) => i > 0 && id < arrivals[i - 1].id).length;

test('delays copies of what it is given', () => {
  expect(play({ delayMs: 30.5 }, 3)).toEqual([0, 1, 2].map((id) => ({ id, at: id + 30.5 })));
});

test('jitter reorders only when allowed', () => {
  expect(overtakes(play({ delayMs: 30, jitterMs: 10 }))).toBe(0);
  expect(overtakes(play({ delayMs: 30, jitterMs: 10, reorder: true }))).toBeGreaterThan(1000);
});

test('loses, duplicates and corrupts at the given chances', () => {
  expect(play({ loss: 0.2 }).length / 4000).toBeCloseTo(0.8, 1);
  expect(play({ duplicate: 0.2 }).length / 4000).toBeCloseTo(1.2, 1);
  expect(play({ corrupt: 0.2 }).filter(({ id }, i) => id !== i).length / 4000).toBeCloseTo(0.2, 1);
});

test('outages lose runs of datagrams', () => {
  const arrivals = play({ outageEveryMs: 200, outageMs: 50 });
  const gaps = arrivals.filter(({ id }, i) => i > 0 && id > arrivals[i - 1].id + 1).length;
  expect((4000 - arrivals.length) / gaps).toBeGreaterThan(20);
});

test('a bottleneck limits the rate, and its queue the wait', () => {
  const arrivals = play({ bytesPerSecond: 50_000, queueMs: 40 }, 4000, 72);
  expect(arrivals.length / 4000).toBeCloseTo(0.5, 1);
  expect(Math.max(...arrivals.map(({ id, at }) => at - id))).toBeCloseTo(42);
});

test('a seed decides every fate', () => {
  expect(play({ ...presets.mobile, seed: 5 })).toEqual(play({ ...presets.mobile, seed: 5 }));
  expect(play({ ...presets.mobile, seed: 5 })).not.toEqual(play({ ...presets.mobile, seed: 6 }));
});

test('conditions change in mid-run, and are checked', () => {
  const link = new Link({ deliver() {} });
  expect(link.send(new Uint8Array(200))).toBe(true);
  link.configure({ mtu: 199 });
  expect(link.send(new Uint8Array(200))).toBe(false);
  link.update(0);
  expect(link.stats).toEqual({ sent: 2, delivered: 1, dropped: 1, queueDelayMs: 0 });
  expect(() => link.configure({ loss: 5 })).toThrow('loss must be a number from 0 to 1, got 5');
  expect(() => link.configure({ lag: 5 } as any)).toThrow('conditions has no "lag"');
});

test('loss comes in runs of the given length, at the same rate', () => {
  const arrivals = play({ loss: 0.2, lossRunLength: 5 }, 50_000);
  const gaps = arrivals.filter(({ id }, i) => i > 0 && id > arrivals[i - 1].id + 1).length;
  expect(arrivals.length / 50_000).toBeCloseTo(0.8, 1);
  expect((50_000 - arrivals.length) / gaps).toBeCloseTo(5, 0);
});

test('a policer passes a burst at once, then its rate', () => {
  const arrivals = play({ bytesPerSecond: 1000, queueMs: 0, burstBytes: 500 }, 1000, 72);
  expect(arrivals.slice(0, 5).map(({ at }) => at)).toEqual([0, 1, 2, 3, 4]);
  expect(arrivals.length).toBe(15);
});

test('100,000 reordered datagrams in flight arrive in order of time', () => {
  const times = [];
  const link = new Link({ delayMs: 50, jitterMs: 20, reorder: true, deliver: (_, since) => times.push(since) });
  for (let i = 0; i < 100_000; i++) link.send(Uint8Array.of(i));
  link.update(70);
  expect(times.length).toBe(100_000);
  expect(times.every((at, i) => at >= (times[i - 1] ?? 30))).toBe(true);
});

test('flows share a link, and one that throws costs the other nothing', () => {
  const deliver = jest.fn();
  const link = new Link({ deliver });
  link.send(Uint8Array.of(1), () => {
    throw new Error('broken');
  });
  link.send(Uint8Array.of(2));
  expect(() => link.update(5)).toThrow('broken');
  link.update(0);
  expect(deliver.mock.calls).toEqual([[Uint8Array.of(2), 0]]);
});

test('setting the same conditions again does not end an outage', () => {
  const conditions = { outageEveryMs: 200, outageMs: 50 };
  const [left, reset] = [0, 1].map(() => new Link({ ...conditions, deliver() {} }));
  for (let now = 0; now < 2000; now++) {
    reset.configure(conditions);
    for (const link of [left, reset]) {
      link.send(Uint8Array.of(1));
      link.update(1);
    }
  }
  expect(left.stats.dropped).toBeGreaterThan(100);
  expect(reset.stats).toEqual(left.stats);
});

test('bad arguments are refused by name', () => {
  const link = new Link({ deliver() {} });
  expect(() => new Link({} as any)).toThrow('deliver must be a function');
  expect(() => new Link({ deliver() {}, sead: 1 } as any)).toThrow(/has no "sead".*seed/);
  expect(() => link.send('text' as any)).toThrow('datagram must be an ArrayBuffer');
  expect(() => link.update(NaN)).toThrow(RangeError);
});

test('jitter never brings a datagram in before the bottleneck has sent it', () => {
  const arrivals = play({ jitterMs: 50, reorder: true, bytesPerSecond: 200_000 }, 200, 72);
  expect(Math.min(...arrivals.map(({ id, at }) => at - id))).toBeCloseTo(0.5);
});

test('a datagram of exactly the MTU passes, and waits its turn', () => {
  const link = new Link({ mtu: 72, bytesPerSecond: 1000, deliver() {} });
  expect(link.send(new Uint8Array(72))).toBe(true);
  link.update(30);
  expect(link.stats.queueDelayMs).toBe(70);
});

test('outages fall at the same times whatever the traffic', () => {
  const [quiet, busy] = [1, 3].map((count) => {
    const link = new Link({ outageEveryMs: 100, outageMs: 50, deliver() {} });
    return Array.from({ length: 1000 }, () => {
      link.update(1);
      return Array.from({ length: count }, () => link.send(Uint8Array.of(1)))[0];
    });
  });
  expect(quiet).toContain(false);
  expect(busy).toEqual(quiet);
});

test('new outage conditions end the outage in progress, and undefined changes nothing', () => {
  const link = new Link({ outageEveryMs: 1, outageMs: 1e9, deliver() {} });
  link.update(100);
  link.configure({ outageMs: undefined });
  expect(link.send(Uint8Array.of(1))).toBe(false);
  link.configure({ outageMs: 0 });
  expect(link.send(Uint8Array.of(1))).toBe(true);
});

test('heavy loss keeps its rate where the runs asked for are too short for it', () => {
  expect(play({ loss: 0.9, lossRunLength: 2 }).length / 4000).toBeCloseTo(0.1, 1);
});
