import { isIntact, MODES, numbered, Pair, range, rejectedCount, seededRandom } from '../support/pair.js';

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

/** Traffic in every mode, in which a damaged twin precedes each datagram. Returns how many did. */
function runDamaged(pair: Pair) {
  let damaged = 0;
  for (const side of [pair.a, pair.b]) {
    side.tap = (datagram) => {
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
  const damaged = runDamaged(pair);
  pair.settle();
  expect(rejectedCount(pair.a.endpoint) + rejectedCount(pair.b.endpoint)).toBe(damaged);
  expect(pair.b.received.every(({ message }) => isIntact(message))).toBe(true);
  expect(pair.b.numbers.filter((number) => number % 5 === 3).length).toBe(60);
});
