import { BufferPool, Qos } from '../../src/index.js';
import { MODES, World } from './world.js';

function lobby(mode: (typeof MODES)[number], size: number, options = {}) {
  const world = new World(mode, options);
  const joined = Array.from({ length: size }, () => world.join());
  const heard = () => (world.run(200), joined.map(({ player }) => player.events.slice(1).join()));
  return { world, joined, heard, server: world.server, connections: joined.map(({ connection }) => connection) };
}

describe.each(MODES)('broadcast, %s', (mode) => {
  test('to takes any iterable, names each connection once, and combines with except', () => {
    const { server, connections, heard } = lobby(mode, 3);
    const [a, b, c] = connections;
    server.broadcast('set', Qos.ReliableOrdered, { to: new Set([a, b]), except: b });
    server.broadcast('array', Qos.ReliableOrdered, { to: [b, b, c] });
    server.broadcast('iterator', Qos.ReliableOrdered, { to: new Map([[1, c]]).values() });
    server.broadcast('nobody', Qos.ReliableOrdered, { to: [] });
    expect([heard(), server.stats.memoryBytes]).toEqual([['set', 'array', 'array,iterator'], 0]);
  });

  test('a room may still hold players who are leaving or have left', () => {
    const { server, connections, heard } = lobby(mode, 3);
    connections[0].abort();
    heard();
    connections[1].close();
    server.broadcast('hi', Qos.ReliableOrdered, { to: connections });
    expect(heard()).toEqual(['disconnect', 'disconnect', 'hi']);
  });

  test('a bad room throws before anybody gets the message', () => {
    const { server, connections, heard } = lobby(mode, 1);
    const to = (room: any) => () => server.broadcast('x', Qos.ReliableOrdered, { to: room });
    for (const room of [connections[0], 'lobby', null])
      expect(to(room)).toThrow('to must be an iterable of connections');
    expect(to([...connections, undefined])).toThrow('to must hold only connections, got undefined');
    expect(to([...connections, ...lobby(mode, 1).connections])).toThrow('a connection of another server');
    expect([heard(), server.stats.memoryBytes]).toEqual([[''], 0]);
  });

  test('a message is held once and counted once, until its last holder is done', () => {
    const pool = new BufferPool();
    const { world, server, joined } = lobby(mode, 10, { endpoint: { pool }, maxMemoryBytes: 150_000 });
    joined[0].player.isRunning = false;
    server.broadcast('m'.repeat(100_000));
    expect(pool.lentBytes).toBeLessThan(150_000);
    world.run(2000);
    expect(joined.slice(1).map(({ player }) => player.events[1].length)).toEqual(Array(9).fill(100_000));
    expect(Math.floor(server.stats.memoryBytes / 10_000)).toBe(10);
    joined[0].connection.abort();
    expect([server.stats.memoryBytes, pool.lentBytes]).toEqual([0, 0]);
  });

  test('past the budget, the one that keeps old broadcasts alive leaves', () => {
    const { world, server, joined } = lobby(mode, 3, { maxMemoryBytes: 100_000 });
    joined[1].player.isRunning = false;
    for (let i = 0; i < 8; i++) {
      server.broadcast(new Uint8Array(20_000));
      world.run(300);
    }
    expect(joined.map(({ peer }) => peer.reason?.code)).toEqual([undefined, 'overloaded', undefined]);
  });

  test('past the budget, a room does not leave for what one player hoards, nor a bystander for a room', () => {
    const { server, connections } = lobby(mode, 6, { maxMemoryBytes: 100_000 });
    const [hoarder, bystander, ...room] = connections;
    const states = () => connections.map(({ state }) => state === 'connected');
    hoarder.sendMessage(new Uint8Array(45_000));
    bystander.sendMessage('small');
    server.broadcast(new Uint8Array(60_000), Qos.ReliableOrdered, { to: room });
    expect(states()).toEqual([false, true, true, true, true, true]);
    server.broadcast(new Uint8Array(200_000), Qos.ReliableOrdered, { to: room });
    expect(states()).toEqual([false, true, false, false, false, false]);
  });

  test('delta spares bytes, from broadcast and from sendMessage on either side', () => {
    const { world, server, joined } = lobby(mode, 2);
    const { client, connection, player, peer } = joined[0];
    const snapshot = (tick: number) => `${Array.from({ length: 1000 }, (_, i) => i)} ${tick}`;
    const flights = world.record();
    for (let tick = 0; tick < 10; tick++) {
      flights.length = 0;
      server.broadcast(snapshot(tick), Qos.UnreliableSequenced, { delta: true });
      for (const side of [client, connection]) side.sendMessage(snapshot(tick), Qos.ReliableSequenced, { delta: true });
      world.run(200);
    }
    expect([player.events.at(-2), ...[player, peer, joined[1].player].map(({ events }) => events.at(-1))]).toEqual(
      Array(4).fill(snapshot(9)),
    );
    expect(flights.reduce((sum, { bytes }) => sum + bytes.length, 0)).toBeLessThan(snapshot(9).length / 2);
    expect(() => server.broadcast('x', Qos.ReliableOrdered, { delta: true, to: [] })).toThrow('delta is for');
    server.close();
    world.until(() => server.connections.size === 0, 200);
    expect(server.stats.memoryBytes).toBe(0);
  });

  test('many small ones take no more bytes than the same sent one by one', () => {
    const { world, server, connections } = lobby(mode, 1);
    const bytesOf = (send: (message: Uint8Array, qos: Qos) => void, qos: Qos) => {
      world.run(2000);
      const flights = world.record();
      for (let i = 0; i < 50; i++) send(new Uint8Array(8), qos);
      world.step();
      return flights.reduce((sum, { bytes }) => sum + (bytes[0] === 0x1a ? bytes.length : 0), 0);
    };
    for (const qos of [Qos.Unreliable, Qos.ReliableOrdered]) {
      const oneByOne = bytesOf((...message) => connections[0].sendMessage(...message), qos);
      expect(bytesOf((...message) => server.broadcast(...message), qos)).toBeLessThanOrEqual(oneByOne + 8);
    }
  });

  test('key replaces a queued message, from broadcast and from sendMessage on either side', () => {
    const { server, joined, heard } = lobby(mode, 2);
    for (const value of ['old', 'new']) {
      server.broadcast(`all ${value}`, Qos.ReliableOrdered, { key: 1 });
      joined[0].connection.sendMessage(`one ${value}`, Qos.ReliableOrdered, { key: 2 });
      joined[0].client.sendMessage(`up ${value}`, Qos.ReliableOrdered, { key: 1 });
    }
    expect([heard(), joined[0].peer.events[1], server.stats.memoryBytes]).toEqual([
      ['all new,one new', 'all new'],
      'up new',
      0,
    ]);
    expect(() => server.broadcast('x', Qos.ReliableUnordered, { key: 1, to: [] })).toThrow('key is for');
  });
});
