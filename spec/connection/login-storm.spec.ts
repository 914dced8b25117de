import { Client, Server } from '../../src/connection/index.js';
import { Network } from '../../src/sim/index.js';
import { seededRandom } from '../../src/sim/random.js';

/** A server whose logins take `loginMs` each, `workers` at a time, and clients that come back after a timeout. */
function lobby(workers: number, loginMs: () => number) {
  const network = new Network({ delayMs: 30 });
  const common = { protocolId: 'test', receive() {} };
  const freeAtMs = Array<number>(workers).fill(0);
  const counts = { logins: 0, timeouts: 0 };
  const authenticate = () => {
    const worker = freeAtMs.indexOf(Math.min(...freeAtMs));
    freeAtMs[worker] = Math.max(freeAtMs[worker], network.nowMs) + loginMs();
    counts.logins++;
    return network.waitFor(true, freeAtMs[worker] - network.nowMs);
  };
  const server = network.addServer(
    (wiring) => new Server({ ...wiring, ...common, authenticate, maxConnections: 2000 }),
  );
  const join = (timeoutMs?: number) => {
    const disconnect = () => (counts.timeouts++, network.remove(client), join(timeoutMs));
    const client = network.addClient((wiring) => new Client({ ...wiring, ...common, timeoutMs, disconnect }));
  };
  /** Returns how long it takes until they are all in. */
  const storm = (count: number, timeoutMs?: number) => {
    const goal = server.connections.size + count;
    for (let i = 0; i < count; i++) join(timeoutMs);
    return network.runUntilAsync(() => server.connections.size >= goal, 120_000);
  };
  return { storm, counts };
}

test.each([1, 4])('600 clients join at once, and %i workers serve 25 a second: all are in soon', async (workers) => {
  const { storm, counts } = lobby(workers, () => 40 * workers);
  expect(await storm(600)).toBeLessThan(26_500);
  expect(counts.logins).toBeLessThan(640);
});

test('the same, where the clients have the shorter timeout', async () => {
  const { storm, counts } = lobby(1, () => 40);
  await storm(20);
  expect(await storm(300, 3000)).toBeLessThan(14_500);
  expect(counts.logins).toBe(320);
});

test('a service that is slow but works in parallel keeps nobody waiting', async () => {
  const random = seededRandom(1);
  const { storm, counts } = lobby(1000, () => 5000 + 2000 * random());
  for (const count of [1, 1, 2, 1, 20, 200]) expect(await storm(count)).toBeLessThan(7500);
  expect(counts.timeouts).toBe(0);
});

test('a service that has hung is trusted again once it answers', async () => {
  let hung = 30;
  const { storm } = lobby(1000, () => (hung-- > 0 ? 15_000 : 100));
  await storm(30);
  for (let i = 0; i < 20; i++) expect(await storm(10)).toBeLessThan(2000);
});
