import { World } from './world.js';

/** A world whose hosts pass no `sinceUpdateMs`, and flush after each datagram. */
function untimedWorld() {
  const world = new World('clear');
  world.deliver = ({ toServer, bytes, address }) => {
    const { client } = world.players[0];
    if (toServer) world.server.receivePacket(bytes, address);
    else client.receivePacket(bytes);
    (toServer ? world.server : client).flush();
  };
  return world;
}

test('with no sinceUpdateMs, the round trip is too long by a tick or two and never too short', () => {
  const world = untimedWorld();
  const { client, connection } = world.join();
  for (let i = 0; i < 20; i++) {
    for (const side of [client, connection]) side.sendMessage('');
    world.run(1000, 25);
  }
  for (const { stats } of [client, connection]) {
    expect(stats.rttMs).toBeGreaterThanOrEqual(40);
    expect(stats.rttMs).toBeLessThanOrEqual(40 + 2 * 25);
  }
});

test.each([
  [100, 1],
  [1, 100],
])('the delay goes from %i ms to %i ms while no message is sent: rttMs follows', (beforeMs, afterMs) => {
  const world = new World('clear');
  world.network.configure({ delayMs: beforeMs });
  const { client, connection } = world.join();
  for (const side of [client, connection]) side.sendMessage('hello');
  world.run(1000);
  world.network.configure({ delayMs: afterMs });
  world.run(4000);
  for (const { stats } of [client, connection]) {
    expect(stats.rttMs).toBeCloseTo(2 * afterMs);
    expect(stats.minRttMs).toBeLessThanOrEqual(stats.rttMs);
  }
});

describe.each(['clear', 'encrypted'] as const)('%s', (mode) => {
  test.each([0, 10, 30, 250, 600])('an idle client that blocks for 5 s, %d ms into a second, keeps rttMs', (ms) => {
    const world = new World(mode);
    const player = world.join();
    world.run(2000 + ms);
    const { deliver } = world;
    const waiting = [];
    world.deliver = (flight, sinceMs) =>
      flight.toServer ? deliver.call(world, flight, sinceMs) : waiting.push(flight);
    player.isRunning = false;
    world.run(5000);
    world.deliver = deliver;
    player.isRunning = true;
    for (const { bytes } of waiting) player.client.receivePacket(bytes, 5000);
    player.client.update(5000);
    for (let tick = 0; tick < 150; tick++) {
      for (const { stats } of [player.client, player.connection]) expect(stats.rttMs).toBeLessThan(80);
      world.run(20);
    }
  });
});
