import { presets } from '../../src/sim/index.js';
import { World } from './world.js';

describe.each([true, false])('with sinceUpdateMs: %p', (isTimed) => {
  test.each([1, 2, 3, 4, 5])('on a mobile link, peerTimeMs runs at 90 to 110%% of the local pace, seed %i', (seed) => {
    const world = new World('clear', {}, seed);
    world.isTimed = isTimed;
    world.run(5000);
    world.network.configure(presets.mobile);
    const { client, connection } = world.join();
    const paces: number[] = [];
    for (let frame = 0; frame < 4000; frame++) {
      const before = [client.peerTimeMs, connection.peerTimeMs];
      world.step(16);
      paces.push((client.peerTimeMs - before[0]) / 16, (connection.peerTimeMs - before[1]) / 16);
      expect(client.toLocalTime(client.peerTimeMs)).toBeCloseTo(client.timeMs, 6);
    }
    expect(Math.min(...paces)).toBeGreaterThanOrEqual(0.9);
    expect(Math.max(...paces)).toBeLessThanOrEqual(1.1);
    expect(Math.abs(client.peerTimeMs - world.server.timeMs)).toBeLessThan(20);
    expect(Math.abs(connection.peerTimeMs - client.timeMs)).toBeLessThan(20);
  });
});

test.each([
  [90, 0],
  [110, 1],
])('when the server’s clock leaps by %i ms, peerTimeMs catches up with %i jumps', (leapMs, jumps) => {
  const world = new World('clear');
  const { client } = world.join();
  world.run(3500);
  world.server.update(leapMs);
  const steps = Array.from({ length: 300 }, () => -client.peerTimeMs + (world.step(10), client.peerTimeMs));
  expect(steps.filter((stepMs) => stepMs < 9 || stepMs > 11)).toHaveLength(jumps);
  expect(client.peerTimeMs).toBeCloseTo(world.server.timeMs);
});
