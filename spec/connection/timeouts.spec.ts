import { HandshakeFormat } from '../../src/connection/wire/datagrams.js';
import { Client, Server } from '../../src/connection/index.js';
import { Network } from '../../src/sim/index.js';
import { hideable } from './hidden-tab.js';
import { MODES, World } from './world.js';

describe.each(MODES)('a timeout for each connection, %s', (mode) => {
  test('one player loads a level for 15 s, and only that one is waited for', () => {
    const world = new World(mode);
    const [loading, other] = [world.join(), world.join()];
    loading.connection.timeoutMs = 60_000;
    loading.connection.sendMessage('waits meanwhile');
    for (const { player } of [loading, other]) world.network.pause(player.host);
    world.run(15_000, 50);
    expect([loading.peer.reason, other.peer.reason]).toEqual([undefined, { code: 'timeout' }]);
    world.network.resume(loading.player.host);
    world.run(1000);
    loading.connection.timeoutMs = 10_000;
    world.run(12_000, 50);
    expect([loading.player.events, loading.connection.stats.mtu]).toEqual([['connect', 'waits meanwhile'], 1024]);
    world.network.cut(loading.player.host);
    expect(world.until(() => loading.peer.reason, 30_000, 50)).toBeLessThanOrEqual(10_050);
  });

  test('a client outwaits a server that loads for 15 s', () => {
    const world = new World(mode);
    const { client, player } = world.join();
    client.timeoutMs = Infinity;
    world.network.pause(world.host);
    world.run(15_000, 50);
    world.network.resume(world.host);
    world.run(2000, 50);
    expect([client.timeoutMs, player.events]).toEqual([Infinity, ['connect']]);
  });

  describe.each(['client', 'connection'] as const)('lowered on a %s', (side) => {
    test.each([0, 500, 950])(
      '%i ms after a heartbeat: a live peer stays under loss, and a dead one goes on time',
      (afterMs) => {
        const world = new World(mode);
        const joined = world.join();
        const log = side === 'client' ? joined.player : joined.peer;
        world.run(3000);
        world.until(() => joined[side].stats.silenceMs <= 10);
        world.run(afterMs);
        world.network.configure({ loss: 0.1 });
        joined[side].timeoutMs = 400;
        world.run(5000);
        expect(log.reason).toBeUndefined();
        world.network.cut(joined.player.host);
        expect(world.until(() => log.reason)).toBeLessThanOrEqual(430);
      },
    );

    test('below the silence so far: the peer goes at once, however often it is set', () => {
      const world = new World(mode);
      const joined = world.join();
      world.network.cut(joined.player.host);
      world.run(4000);
      for (const timeoutMs of [2500, 2000, 2000]) joined[side].timeoutMs = timeoutMs;
      world.step();
      expect(joined[side].state).toBe('closed');
    });

    test('a pause of its own still does not make the peer look dead', () => {
      const world = new World(mode);
      const joined = world.join();
      joined[side].timeoutMs = 400;
      world.run(1000);
      (side === 'client' ? joined.client : world.server).update(3000);
      world.run(1000);
      expect(joined[side].state).toBe('connected');
    });
  });

  test('set before the first update, it bounds the handshake', () => {
    const world = new World(mode);
    const player = world.add({ protocolId: 'other' });
    player.client.timeoutMs = 1000;
    expect(world.until(() => player.reason)).toBeLessThanOrEqual(1010);
  });
});

describe.each(MODES)('hosts that sleep by nextUpdateMs, %s', (mode) => {
  describe.each(['with', 'without'])('%s sinceUpdateMs', (timing) => {
    function sleepingWorld(options = {}) {
      const world = new World(mode, options, 1, true);
      if (timing === 'without') world.isTimed = false;
      return world;
    }

    test('a client returns from the same address after 3 s', () => {
      const world = sleepingWorld();
      const old = world.join();
      world.run(2000);
      world.network.remove(old.player.host);
      world.run(3000, 50);
      const player = world.add({}, old.player.address);
      expect(world.until(() => player.events.length > 0)).toBeLessThan(1000);
      expect([player.events, old.peer.reason]).toEqual([['connect'], { code: 'timeout' }]);
    });

    test('a 6 s authenticate after two idle minutes', async () => {
      const world = sleepingWorld({ authenticate: () => world.network.waitFor(true, 6000) });
      world.run(120_000, 1000);
      const player = world.add();
      await world.network.runAsync(7000);
      expect(player.events).toEqual(['connect']);
    });

    test('ban(host, 60000) after two idle minutes holds for a minute', () => {
      const world = sleepingWorld();
      const at = (port: number) => ({ address: '192.0.2.1', port });
      world.run(120_000, 1000);
      world.server.ban('192.0.2.1', 60_000);
      world.step();
      world.run(59_000, 1000);
      const early = world.add({}, at(1));
      world.run(1000);
      expect(early.reason).toEqual({ code: 'banned' });
      expect(world.join({}, at(2)).client.state).toBe('connected');
    });

    test('a close that begins in a sleep has its whole timeout, and so has a peer that was heard in one', () => {
      const world = sleepingWorld();
      const [closing, silent] = [world.join(), world.join()];
      closing.connection.timeoutMs = 20_000;
      world.network.pause(closing.player.host);
      world.network.pause(silent.player.host);
      world.run(4000, 50);
      world.network.resume(silent.player.host);
      world.run(100);
      world.network.remove(silent.player.host);
      world.run(3000, 50);
      closing.connection.sendMessage('never acknowledged');
      closing.connection.close();
      world.network.resume(closing.player.host);
      world.tap = ({ bytes }) => bytes[0] !== 0x1a;
      const startMs = world.nowMs;
      expect(world.until(() => silent.peer.reason, 30_000, 50)).toBeGreaterThan(6800);
      world.until(() => closing.peer.reason, 30_000, 50);
      expect(world.nowMs - startMs).toBeGreaterThanOrEqual(19_900);
    });
  });
});

test('a sleeping server wakes to take back the places of handshakes that came to nothing', () => {
  const world = new World('encrypted', {}, 1, true);
  const flights = world.record(({ bytes }) => bytes[0] !== 0x11);
  const player = world.add();
  world.until(() => flights.length === 3);
  world.network.remove(player.host);
  const { bytes, address } = flights[2];
  const withoutKey = new HandshakeFormat('test').write(1, bytes.subarray(1, 9), bytes.subarray(9, 18));
  world.deliver({ toServer: true, bytes: withoutKey, address });
  expect([world.server.stats.pending, world.server.nextUpdateMs < Infinity]).toEqual([0, true]);
  world.run(11_000, 100);
  expect(world.server.nextUpdateMs).toBe(Infinity);
});

describe.each([false, true])('a server that sleeps: %p', (sleeps) => {
  test.each([0, 0.1])('a hidden tab, with a timer once a minute, stays in a silent lobby at a loss of %d', (loss) => {
    const network = new Network({ delayMs: 30, tickMs: 50 });
    const common = { protocolId: 'test', receive() {} };
    const server = network.addServer((wiring) => new Server({ ...wiring, ...common }), { sleeps });
    const tab = network.addClient((wiring) => hideable(new Client({ ...wiring, ...common })));
    network.run(2000);
    network.configure({ loss });
    tab.isHidden = true;
    network.run(300_000);
    expect([tab.client.state, server.connections.size]).toEqual(['connected', 1]);
    network.remove(tab);
    expect(network.runUntil(() => server.connections.size === 0)).toBeLessThanOrEqual(10_100);
  });
});
