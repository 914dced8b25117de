// Repair between two endpoints, for messages of every mode and size.
import { Qos } from 'reliable-endpoint';
import { lowerMtu, restartPath } from '../../src/endpoint/internal.js';
import { isIntact, MODES, numbered, numberOf, Pair } from '../support/pair.js';

const EVERY_MS = 50;

/** A pair whose sender has met loss, and learnt what its peer reads. Only data is lost, not the answers. */
function lossyPair(loss: number, options: ConstructorParameters<typeof Pair>[0] = {}) {
  const pair = new Pair(options);
  pair.a.path.loss = loss;
  pair.run(3000, () => pair.a.endpoint.sendMessage('x', Qos.ReliableOrdered, { channel: 9 }));
  pair.settle();
  pair.b.received.length = 0;
  return pair;
}

function stream(pair: Pair, count: number, bytes: number, qos: Qos) {
  for (let number = 0; number < count; number++) {
    pair.a.endpoint.sendMessage(numbered(number, bytes), qos);
    pair.run(EVERY_MS);
  }
}

function expectIntactAndAtRest(pair: Pair) {
  pair.settle();
  const { received, numbers } = pair.b;
  expect(received.filter(({ message }) => !isIntact(message))).toEqual([]);
  expect(new Set(numbers).size).toBe(numbers.length);
  expect([pair.a.pool.lentBytes, pair.b.pool.lentBytes]).toEqual([0, 0]);
}

describe.each(MODES)('$name', ({ qos }) => {
  test.each([1500, 8000, 30_000])('messages of %d bytes arrive at 5%% loss without waiting for a resend', (bytes) => {
    const pair = lossyPair(0.05, { path: { delayMs: 40 } });
    stream(pair, 20, bytes, qos); // The window opens.
    pair.settle();
    pair.b.received.length = 0;
    const startMs = pair.nowMs;
    stream(pair, 100, bytes, qos);
    expectIntactAndAtRest(pair);
    const prompt = pair.b.received.filter(({ message, atMs }) => atMs - startMs - EVERY_MS * numberOf(message) < 100);
    expect(prompt.length).toBeGreaterThanOrEqual(92);
  });

  test.each([
    [128, 600],
    [1024, 3000],
    [9000, 12_000],
  ])('with an mtu of %d, messages of %d bytes both ways survive reordering and duplicates', (mtu, bytes) => {
    const path = { jitterMs: 25, duplicates: 0.1, loss: 0.1 };
    const pair = lossyPair(0.1, { path, both: { mtu } });
    const { repairs } = pair.b.endpoint.stats;
    pair.run(3000, (tick) => {
      if (tick % 5 === 0) for (const side of [pair.a, pair.b]) side.endpoint.sendMessage(numbered(tick, bytes), qos);
    });
    expectIntactAndAtRest(pair);
    expect(pair.b.endpoint.stats.repairs).toBeGreaterThan(repairs);
    expect(pair.a.longestDatagram).toBeLessThanOrEqual(mtu);
  });

  test.each([
    ['a clean link', 0, true],
    ['`repair: false`', 0.05, false],
  ])('%s pays nothing', (_, loss, repair) => {
    const pair = lossyPair(loss, { a: { repair } });
    stream(pair, 20, 8000, qos);
    expect(pair.a.endpoint.stats.repairsSent).toBe(0);
  });
});

test('an unreliable message that fits one datagram goes without', () => {
  const pair = lossyPair(0.1);
  const { repairsSent } = pair.a.endpoint.stats;
  stream(pair, 50, 900, Qos.UnreliableSequenced);
  expect(pair.a.endpoint.stats.repairsSent).toBe(repairsSent);
});

test.each([40, 1500, 4000])('a rebuilt message of %d bytes gets its receipt, and is not resent', (bytes) => {
  const pair = lossyPair(0.2);
  const [sender, receiver] = [pair.a.endpoint.stats, pair.b.endpoint.stats];
  let count = 0;
  pair.a.path.loss = 0;
  pair.a.tap = () => count++ > 0;
  const ids = [0, 1, 2].map((number) => {
    const id = pair.a.endpoint.sendMessage(numbered(number, bytes), Qos.ReliableOrdered, { receipt: true });
    pair.step();
    return id;
  });
  expectIntactAndAtRest(pair);
  expect(pair.a.receipts).toEqual(ids.map((id) => [id, 'delivered']));
  expect(pair.b.endpoint.stats.repairs).toBe(receiver.repairs + 1);
  expect(pair.a.endpoint.stats).toMatchObject({ resends: sender.resends, datagramsLost: sender.datagramsLost + 1 });
});

test('a receiver short of memory gets every reliable message that a receipt says it has', () => {
  const pair = lossyPair(0.15, { b: { maxReceiveBytes: 6000 } });
  pair.run(3000, (tick) => {
    if (tick % 3 === 0) pair.a.endpoint.sendMessage(numbered(tick / 3, 2500), Qos.ReliableOrdered, { receipt: true });
    expect(pair.a.receipts.length).toBeLessThanOrEqual(pair.b.received.length);
  });
  expectIntactAndAtRest(pair);
  expect(pair.b.received).toHaveLength(100);
  expect(pair.b.endpoint.stats.rejected.memory).toBeGreaterThan(0);
});

test('repair rests while it makes a queue, and returns once there is room', () => {
  const pair = lossyPair(0.1);
  const symbolsOf = (count) => {
    const { repairsSent } = pair.a.endpoint.stats;
    stream(pair, count, 3000, Qos.UnreliableSequenced);
    return pair.a.endpoint.stats.repairsSent - repairsSent;
  };
  const usual = symbolsOf(200);
  pair.a.path.bytesPerSecond = 70_000;
  symbolsOf(200);
  expect(symbolsOf(200)).toBeLessThan(usual / 3);
  pair.a.path.bytesPerSecond = Infinity;
  symbolsOf(340);
  expect(symbolsOf(200)).toBeGreaterThan(0.7 * usual);
});

describe('symbols that are owed and cannot leave', () => {
  /** The transport stalls behind a reliable message's three sources. */
  function stalled() {
    let datagramsLeft = Infinity;
    const pair = lossyPair(0.2, { a: { canTransmit: () => datagramsLeft-- > 0 } });
    pair.a.path.loss = 0;
    datagramsLeft = 3;
    pair.a.endpoint.sendMessage(numbered(0, 2800));
    pair.step();
    return { pair, resume: () => (datagramsLeft = Infinity) };
  }

  test('keep no memory after they have, although their sources were acknowledged meanwhile', () => {
    const { pair, resume } = stalled();
    pair.runUntil(() => pair.a.endpoint.bufferedAmount === 0);
    expect(pair.a.endpoint.nextUpdateMs).toBeGreaterThan(0);
    resume();
    expectIntactAndAtRest(pair);
  });

  test('hold no message up after the MTU has fallen', () => {
    const { pair, resume } = stalled();
    lowerMtu(pair.a.endpoint, 200);
    resume();
    pair.a.endpoint.sendMessage(numbered(1), Qos.Unreliable);
    pair.a.endpoint.flush();
    expect(pair.a.endpoint.bufferedAmount).toBe(2800);
    expectIntactAndAtRest(pair);
  });

  test('keep no memory after a change of path', () => {
    const { pair, resume } = stalled();
    restartPath(pair.a.endpoint);
    resume();
    expectIntactAndAtRest(pair);
  });

  test('keep no memory after a reset', () => {
    const { pair } = stalled();
    pair.a.endpoint.reset();
    expect(pair.a.pool.lentBytes).toBe(0);
  });
});

test('under a rate cap, symbols count toward it and leave nothing behind', () => {
  const pair = lossyPair(0.1, { a: { maxBytesPerSecond: 50_000 } });
  const { sentBytes } = pair.a;
  stream(pair, 100, 2000, Qos.ReliableOrdered);
  expect(pair.a.sentBytes - sentBytes).toBeLessThan(5.1 * 50_000);
  expectIntactAndAtRest(pair);
  expect(pair.b.received).toHaveLength(100);
});

test('after a long blackout, nothing comes twice and repair goes on', () => {
  const pair = lossyPair(0.1);
  let repairs = 0;
  pair.run(40_000, (tick) => {
    if (tick === 200) pair.setPath({ loss: 1 });
    if (tick === 3200) pair.setPath({ loss: 0.1 });
    if (tick === 3200) ({ repairs } = pair.b.endpoint.stats);
    if (tick % 5 === 0) pair.a.endpoint.sendMessage(numbered(tick, 2500), Qos.Unreliable);
  });
  expectIntactAndAtRest(pair);
  expect(pair.b.endpoint.stats.repairs).toBeGreaterThan(repairs + 10);
});
