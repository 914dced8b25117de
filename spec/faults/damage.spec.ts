import { isIntact, MODES, numbered, Pair, range, rejectedCount, seededRandom } from '../support/pair.js';

const MAX_RECEIVE_BYTES = 100_000;

/** A copy that is cut short, lengthened, or has a few bytes changed, most often in its headers. */
function damage(datagram: Uint8Array, random: () => number) {
  const below = (limit) => Math.floor(random() * limit);
  const kind = below(6);
  if (kind === 0) return datagram.slice(0, below(datagram.length));
  if (kind === 1) return Uint8Array.from([...datagram, ...range(1 + below(8)).map(() => below(256))]);
  const copy = datagram.slice();
  for (let changes = 1 + below(3); changes > 0; changes--) {
    const at = below(kind === 2 ? copy.length : Math.min(copy.length, 30));
    copy[at] = datagram[at] ^ (kind === 3 ? 1 << below(8) : 1 + below(255));
  }
  return copy;
}

/** Traffic in every mode, in which a damaged twin precedes some datagrams. Returns how many did. */
function runDamaged(pair: Pair, share: number) {
  let damaged = 0;
  for (const side of [pair.a, pair.b]) {
    side.tap = (datagram) => {
      if (pair.random() > share) return;
      side.inTransit.push({ datagram: damage(datagram, pair.random), dueMs: pair.nowMs });
      damaged++;
    };
  }
  pair.run(3000, (tick) => {
    for (const { endpoint } of [pair.a, pair.b]) {
      const options = { channel: tick % 2, receipt: tick % 3 === 0, ttlMs: tick % 5 === 2 ? 60 : undefined };
      endpoint.sendMessage(numbered(tick, tick % 19 ? 4 + (tick % 40) : 2500), MODES[tick % 5].qos, options);
    }
  });
  pair.a.tap = pair.b.tap = () => {};
  pair.step();
  return damaged;
}

test('empty, cut short and random datagrams are counted, never thrown', () => {
  const { a, b } = new Pair();
  a.endpoint.sendMessage('whole');
  a.endpoint.flush();
  for (const length of range(6)) b.endpoint.receivePacket(a.inTransit[0].datagram.subarray(0, length));
  expect(rejectedCount(b.endpoint)).toBe(6);
  const random = seededRandom(1);
  for (let n = 0; n < 20_000; n++) b.endpoint.receivePacket(new Uint8Array(n % 60).map(() => random() * 256));
  expect(rejectedCount(b.endpoint) + b.endpoint.stats.datagramsReceived).toBeGreaterThanOrEqual(20_006);
});

test.each(range(3))('with a protocolId, damaged datagrams are counted and change nothing (seed %d)', (seed) => {
  const pair = new Pair({ seed, both: { protocolId: 'fuzz' }, path: { loss: 0.1 } });
  const damaged = runDamaged(pair, 1);
  pair.settle();
  expect(rejectedCount(pair.a.endpoint) + rejectedCount(pair.b.endpoint)).toBe(damaged);
  expect(pair.b.received.every(({ message }) => isIntact(message))).toBe(true);
  expect(pair.b.numbers.filter((number) => number % 5 === 3).length).toBe(60);
});

test('with no checksum, damaged datagrams throw nothing, and memory stays bounded and is returned', () => {
  const failures = range(Number(process.env.FUZZ_SEEDS ?? 60)).flatMap((seed) => {
    const both = { maxReceiveBytes: MAX_RECEIVE_BYTES, buffers: seed % 2 ? 'owned' : 'borrowed' } as const;
    const pair = new Pair({ seed, both, path: { loss: 0.1, jitterMs: 20 } });
    try {
      runDamaged(pair, seed % 3 ? 0.1 : 1);
      pair.run(1000);
      for (const { endpoint, pool } of [pair.a, pair.b]) {
        const { stats } = endpoint;
        expect(stats.receiveMemoryBytes).toBeLessThanOrEqual(MAX_RECEIVE_BYTES);
        expect(Object.values(stats).filter((value) => Number.isNaN(value) || value < 0)).toEqual([]);
        endpoint.reset();
        expect(pool.lentBytes).toBe(0);
      }
      return [];
    } catch (error) {
      return [`seed ${seed}: ${error.stack.split('\n', 5).join('')}`];
    }
  });
  expect(failures).toEqual([]);
});
