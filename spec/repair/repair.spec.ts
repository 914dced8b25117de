import { ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair } from 'reliable-endpoint/sim';

/** A game that sends a numbered message every `everyTicks`; `play` returns the 99th percentile of its latency. */
function game({ everyTicks = 1, bytes = 40, loss = 0.05, repair = true }) {
  const sentAt = [];
  let latencies = [];
  let next = 0;
  const body = (id) => Uint8Array.from({ length: bytes + (id % 7) }, (_, i) => id * 31 + i);
  const a = new ReliableEndpoint({ transmit() {}, receive() {}, repair });
  const b = new ReliableEndpoint({
    transmit() {},
    receive(message) {
      if (message.join() !== body(next).join()) throw new Error(`message ${next} is damaged`);
      latencies.push(pair.nowMs - sentAt[next++]);
    },
  });
  const pair = new LinkedPair(a, b, { delayMs: 60, loss });
  const play = (count) => {
    latencies = [];
    for (let i = 0; i < count; i++) {
      a.sendMessage(body(sentAt.push(pair.nowMs) - 1));
      pair.run(16 * everyTicks);
    }
    pair.runUntil(() => next === sentAt.length);
    return latencies.sort((x, y) => x - y)[Math.floor(0.99 * latencies.length)];
  };
  return { a, b, pair, play };
}

test.each([
  ['every tick', {}],
  ['four times a second', { everyTicks: 16 }],
  ['too much for a symbol to ride along', { bytes: 800 }],
])('repair spares a round trip for a game that sends %s', (_, traffic) => {
  const repaired = game(traffic);
  expect(repaired.play(2000)).toBeLessThan(game({ ...traffic, repair: false }).play(2000) - 80);
  expect(repaired.b.stats.repairs).toBeGreaterThan(70);
});

test('a clean link pays nothing, and stops paying once it is clean again', () => {
  const { a, pair, play } = game({ loss: 0 });
  play(500);
  expect(a.stats).toMatchObject({ repairsSent: 0, resends: 0 });
  pair.configure({ loss: 0.1 });
  play(500);
  pair.configure({ loss: 0 });
  play(300);
  const { repairsSent } = a.stats;
  expect(repairsSent).toBeGreaterThan(400);
  play(500);
  expect(a.stats).toMatchObject({ repairsSent, packetLoss: 0 });
});

test('a download sends next to no repair data', () => {
  const [a, b] = [0, 1].map(() => new ReliableEndpoint({ transmit() {}, receive() {} }));
  const pair = new LinkedPair(a, b, { delayMs: 30, loss: 0.05, bytesPerSecond: 1e6 });
  a.sendMessage(new Uint8Array(3e6));
  pair.runUntil(() => a.bufferedAmount === 0);
  expect(a.stats.repairsSent).toBeLessThan(a.stats.datagramsSent / 200);
});
