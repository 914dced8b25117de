// Small reliable messages go again in the datagrams that follow, so that a loss costs them no round trip.
import { Qos } from 'reliable-endpoint';
import { MODES as SECURITIES, World } from '../connection/world.js';
import { MODES, range } from '../support/pair.js';
import { mbit, quantile, Traffic } from '../support/traffic.js';

const RELIABLE = MODES.filter(({ qos }) => qos >= Qos.ReliableUnordered);
const EXACTLY_ONCE = RELIABLE.filter(({ qos }) => qos !== Qos.ReliableSequenced);

/** Drops the next `count` datagrams. */
const dropNext = (traffic: Traffic, count = 1) => (traffic.drops = () => count-- > 0);

describe.each(EXACTLY_ONCE)('in $name', ({ qos }) => {
  test('an input of 2 bytes whose datagram is lost, once in 10 s, is a tick late', () => {
    const traffic = new Traffic({ delayMs: 48 });
    for (let round = 0; round < 4; round++) {
      traffic.run(10_000, 16, () => traffic.send(2, qos));
      dropNext(traffic);
    }
    const tookMs = traffic.tookMs();
    expect(Math.max(...tookMs) - Math.min(...tookMs)).toBe(16);
    expect([traffic.b.stats.repairs, traffic.a.stats.resends]).toEqual([3, 0]);
  });

  test('steady inputs cost no more datagrams than without copies', () => {
    const [copied, plain] = [true, false].map((repair) => {
      const traffic = new Traffic({ delayMs: 48, loss: 0.05 }, { a: { repair } });
      traffic.run(20_000, 16, () => traffic.send(4, qos));
      return traffic.sentDatagrams;
    });
    expect(copied).toBeLessThanOrEqual(plain);
  });
});

describe.each(RELIABLE)('in $name', ({ qos }) => {
  test.each([
    [true, 16],
    [false, 100],
  ])('with repair %s, a lost key press on a clean link is late by %d ms or so', (repair, lateMs) => {
    const traffic = new Traffic({ delayMs: 48 }, { a: { repair } });
    traffic.run(3000, 496, () => traffic.send(4, qos));
    dropNext(traffic);
    traffic.run(992, 992, () => traffic.send(4, qos));
    const tookMs = traffic.tookMs();
    if (repair) expect(tookMs.at(-1) - tookMs[0]).toBe(lateMs);
    else expect(tookMs.at(-1) - tookMs[0]).toBeGreaterThan(lateMs);
    expect([traffic.b.stats.repairs, traffic.a.nextUpdateMs]).toEqual([Number(repair), Infinity]);
  });

  test('a message that a copy has saved gets its receipt once, and shows in the trace', () => {
    const [delivered, events] = [jest.fn(), []];
    const traffic = new Traffic({ delayMs: 48 }, { a: { delivered }, b: { trace: ({ type }) => events.push(type) } });
    dropNext(traffic);
    traffic.run(992, 992, () => traffic.send(4, qos, { receipt: true }));
    expect(delivered).toHaveBeenCalledTimes(1);
    expect(events.filter((type) => type === 'repaired')).toHaveLength(1);
  });

  test('a message that is cancelled is copied no more', () => {
    const traffic = new Traffic({ delayMs: 48 });
    dropNext(traffic);
    const id = traffic.a.sendMessage('gone', qos);
    traffic.a.flush();
    traffic.a.cancel(id);
    traffic.pair.run(1000);
    expect(traffic.b.stats.messagesReceived).toBe(0);
  });
});

test('events of 32 bytes beside snapshots of 800 are a tick late at most, at 5% loss', () => {
  const traffic = new Traffic({ ...mbit(10), delayMs: 50, loss: 0.05 });
  let tick = 0;
  traffic.run(400_000, 32, () => {
    if (tick++ % 6 === 0) traffic.send(32, Qos.ReliableOrdered, { channel: 1 });
    traffic.send(800, Qos.UnreliableSequenced);
  });
  const tookMs = traffic.tookMs(1);
  expect(quantile(tookMs, 0.999) - quantile(tookMs, 0.5)).toBeLessThanOrEqual(32);
  expect(quantile(tookMs, 0.99) - quantile(tookMs, 0.5)).toBeLessThanOrEqual(1);
});

test('a larger event beside snapshots gets a symbol of its own size, not of theirs', () => {
  const sentBytes = [true, false].map((repair) => {
    const traffic = new Traffic({ delayMs: 50, loss: 0.05 }, { a: { repair } });
    let tick = 0;
    traffic.run(60_000, 32, () => {
      if (tick++ % 6 === 0) traffic.send(200, Qos.ReliableOrdered, { channel: 1 });
      traffic.send(700, Qos.UnreliableSequenced);
    });
    return traffic.sentBytes;
  });
  expect(sentBytes[0] / sentBytes[1]).toBeGreaterThan(1.02);
  expect(sentBytes[0] / sentBytes[1]).toBeLessThan(1.07);
});

test.each([4, 300])('a sequenced message of %d bytes gets no repair when its successor is leaving', (byteLength) => {
  const [repaired, plain] = [true, false].map((repair) => {
    const traffic = new Traffic({ delayMs: 48, loss: 0.05 }, { a: { repair } });
    traffic.run(20_000, 16, () => traffic.send(byteLength, Qos.ReliableSequenced));
    return traffic;
  });
  expect(repaired.a.stats.repairsSent).toBe(0);
  expect(repaired.sentBytes).toBeLessThan(1.001 * plain.sentBytes + 20);
});

test('under loss, the last of them gets a copy', () => {
  const traffic = new Traffic({ delayMs: 100, loss: 0.05 });
  traffic.run(5000, 16, () => traffic.send(300, Qos.ReliableSequenced));
  traffic.pair.configure({ loss: 0 });
  dropNext(traffic);
  traffic.run(992, 992, () => traffic.send(300, Qos.ReliableSequenced));
  expect(traffic.tookMs().at(-1) - quantile(traffic.tookMs(), 0.5)).toBe(2 * 16);
});

test('messages of differing lengths and channels are copied whole, and counted once each', () => {
  const traffic = new Traffic({ delayMs: 48, loss: 0.1 });
  let tick = 0;
  traffic.run(20_000, 16, () =>
    range(1 + (tick++ % 3)).forEach((n) => traffic.send(4 + n, undefined, { channel: n % 2 })),
  );
  traffic.pair.run(2000);
  for (const channel of [0, 1]) {
    const numbers = traffic.arrivals.filter((one) => one.channel === channel).map(({ number }) => number);
    expect(numbers).toEqual(range(numbers.length));
  }
  expect(traffic.arrivals.length).toBe(traffic.a.stats.messagesSent);
  expect(traffic.b.stats.repairs / traffic.arrivals.length).toBeCloseTo(0.1, 1);
});

test.each(SECURITIES)('a connection copies too, %s', (security) => {
  const world = new World(security);
  const { client } = world.add();
  world.network.run(1000);
  let isLost = true;
  world.tap = ({ toServer }) => !(toServer && isLost) || (isLost = false);
  client.sendMessage('jump');
  world.network.run(64);
  expect([world.peers[0].events.at(-1), world.peers[0].connection.stats.repairs]).toEqual(['jump', 1]);
});
