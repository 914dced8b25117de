import { BufferPool, Qos } from '../../src/index.js';
import { MODES, seededFill, total, World, type Flight } from './world.js';

const ALL_QOS = [
  Qos.Unreliable,
  Qos.UnreliableSequenced,
  Qos.ReliableUnordered,
  Qos.ReliableOrdered,
  Qos.ReliableSequenced,
];

describe.each(MODES)('faults that other libraries have had, %s', (mode) => {
  const mishaps: Record<string, (world: World, flight: Flight, late: Flight[]) => boolean> = {
    lost: () => false,
    doubled: (world, flight) => (world.send({ ...flight }), true),
    late: (_, flight, late) => (late.push(flight), false),
  };

  test.each(Object.keys(mishaps))('any handshake datagram is %s: one connection, one connect', (mishap) => {
    for (let victim = 0; victim < 7; victim++) {
      const world = new World(mode);
      const late: Flight[] = [];
      let count = 0;
      world.tap = (flight) => count++ !== victim || mishaps[mishap](world, flight, late);
      const { player, peer } = world.join();
      world.run(500);
      late.forEach((flight) => world.deliver(flight));
      world.run(12_000, 50);
      expect([player.events, peer.events, world.peers.length]).toEqual([['connect'], ['connect'], 1]);
    }
  });

  test('a whole handshake that arrives again after the connection has ended makes no second one', () => {
    const world = new World(mode);
    const flights = world.record();
    const { client, peer } = world.join();
    client.close();
    world.until(() => peer.reason);
    for (const flight of [...flights]) world.deliver(flight);
    world.run(11_000, 50);
    expect([world.peers.length, world.server.stats.pending]).toEqual([1, 0]);
  });

  test('data overtakes the last handshake datagram: connect comes first, and the data is not lost', () => {
    const world = new World(mode, { connect: (connection) => connection.sendMessage('first', Qos.Unreliable) });
    world.tap = ({ bytes }) => bytes[0] !== 0x1b;
    const { player } = world.join();
    expect(player.events).toEqual(['connect', 'first']);
  });

  test('a client restarts at the same address: a new connection, which nothing old enters', () => {
    const order: string[] = [];
    const world = new World(mode, {
      maxConnections: 1,
      connect: ({ name }) => order.push(`connect ${name}`),
      disconnect: ({ name }) => order.push(`disconnect ${name}`),
    });
    const flights = world.record();
    const old = world.join({ name: 'old' });
    old.client.sendMessage('old up');
    old.connection.sendMessage('old down');
    world.run(100);
    old.player.isRunning = false;
    const oldFlights = [...flights];
    const startMs = world.nowMs;
    const fresh = world.join({ name: 'new' }, old.player.address);
    expect(world.nowMs - startMs).toBeLessThan(1000);
    oldFlights.forEach((flight) => world.deliver(flight));
    fresh.client.sendMessage('new up');
    fresh.connection.sendMessage('new down');
    world.run(12_000, 50);
    expect(order).toEqual(['connect old', 'disconnect old', 'connect new']);
    expect(fresh.peer.events).toEqual(['connect', 'new up']);
    expect(fresh.player.events).toEqual(['connect', 'new down']);
  });

  test.each(['client', 'connection', 'server', 'both'])('sendMessage, then close at once under loss: %s', (closer) => {
    for (let seed = 0; seed < 10; seed++) {
      const world = new World(mode, {}, seed);
      const { client, connection, player, peer } = world.join();
      world.network.configure({ loss: 0.3 });
      const up = closer === 'client' || closer === 'both' ? ['u'.repeat(20_000)] : [];
      const down = closer === 'client' ? [] : ['d'.repeat(seed % 2 ? 5 : 20_000)];
      up.forEach((message) => (client.sendMessage(message), client.close()));
      down.forEach(
        (message) => (connection.sendMessage(message), (closer === 'server' ? world.server : connection).close()),
      );
      world.until(() => player.reason && peer.reason, 10_000);
      expect(peer.events).toEqual(['connect', ...up, 'disconnect']);
      expect(player.events).toEqual(['connect', ...down, 'disconnect']);
      const reason = { code: closer === 'server' ? 'shutdown' : 'closed' };
      expect([player.reason, peer.reason]).toEqual([reason, reason]);
    }
  });

  test('sendMessage and close before the first update: the handshake is finished for the message', () => {
    const world = new World(mode);
    world.network.configure({ loss: 0.3 });
    const player = world.add();
    player.client.sendMessage('only');
    player.client.close('done');
    world.until(() => player.reason && world.peers[0]?.reason);
    expect(world.peers[0].events).toEqual(['connect', 'only', 'disconnect']);
    expect(world.peers[0].reason).toEqual({ code: 'closed', text: 'done' });
  });

  test('transmit throws once, at any step: the connection survives', () => {
    for (let victim = 0; victim < 12; victim++) {
      let count = 0;
      const transmit = () => {
        if (count++ === victim) throw new Error('socket');
      };
      const world = new World(mode, { transmit });
      const caught = catchErrors(world);
      const { client, connection, player, peer } = world.join({ transmit });
      client.sendMessage('up');
      connection.sendMessage('down');
      world.run(3000);
      expect([caught, player.events, peer.events]).toEqual([['socket'], ['connect', 'down'], ['connect', 'up']]);
    }
  });

  test('every callback throws: each exception reaches the caller, and nothing is lost or repeated', () => {
    const fail = (name: string) => () => {
      throw new Error(name);
    };
    const callbacks = { connect: fail('connect'), receive: fail('receive'), disconnect: fail('disconnect') };
    const world = new World(mode, callbacks);
    const caught = catchErrors(world);
    const players = [world.add(callbacks), world.add(callbacks)];
    for (const { client } of players) ['a', 'b'].forEach((message) => client.sendMessage(message));
    world.run(500);
    world.server.broadcast('c');
    world.server.close();
    world.run(500);
    for (const peer of world.peers) expect(peer.events).toEqual(['connect', 'a', 'b', 'disconnect']);
    for (const player of players) expect(player.events).toEqual(['connect', 'c', 'disconnect']);
    const counts = Object.keys(callbacks).map((name) => caught.filter((message) => message === name).length);
    expect(counts).toEqual([4, 6, 4]);
  });

  test('a stranger with a client’s address cannot close, take over or write into the connection', () => {
    const world = new World(mode);
    const victimFlights = world.record();
    const victim = world.join();
    const idBytes = victimFlights.find(({ bytes }) => bytes[0] === 0x13)!.bytes.subarray(1, 5);
    const flights = world.record();
    const stranger = world.join();
    stranger.client.sendMessage('forged');
    stranger.client.close();
    world.until(() => stranger.player.reason);
    const fill = seededFill(1);
    for (const { bytes, toServer } of flights.filter(({ address }) => address.address === '10.0.0.2')) {
      const withVictimId = bytes.slice();
      withVictimId.set(idBytes, 1);
      const noise = withVictimId.slice();
      fill(noise.subarray(5));
      for (const forged of [bytes, withVictimId, noise]) {
        world.deliver({ toServer, bytes: forged, address: victim.player.address });
      }
    }
    victim.client.sendMessage('true');
    world.run(12_000, 50);
    expect([victim.peer.events, victim.player.events]).toEqual([['connect', 'true'], ['connect']]);
    expect([...world.server.connections].map((one) => one === victim.connection)).toEqual([true]);
  });

  test.each(['before', 'after'])('the host pauses, and gets the queued datagrams %s its update', (order) => {
    for (const side of ['server', 'client']) {
      const patient = { timeoutMs: 100_000 };
      const world = new World(mode, side === 'server' ? {} : patient);
      const { client, player, peer } = world.join(side === 'server' ? patient : {});
      const queued = world.record(() => false);
      world.isServerRunning = side !== 'server';
      player.isRunning = side !== 'client';
      world.run(60_000, 100);
      world.isServerRunning = player.isRunning = true;
      world.tap = () => true;
      if (order === 'before') queued.forEach((flight) => world.deliver(flight));
      (side === 'server' ? world.server : client).update(60_000);
      if (order === 'after') queued.forEach((flight) => world.deliver(flight));
      world.run(15_000, 50);
      expect([player.events, peer.events]).toEqual([['connect'], ['connect']]);
    }
  });

  test('one buffer is broadcast to many and one of them disconnects: each pooled buffer returns once', () => {
    const pool = new BufferPool();
    const world = new World(mode, { endpoint: { pool } });
    const joined = [world.join(), world.join(), world.join()];
    const buffer = Buffer.alloc(50_000, 'x');
    world.server.broadcast(buffer);
    buffer.fill('y');
    world.run(30);
    world.server.ban(joined[1].player.address);
    world.server.close();
    world.until(() => world.players.every((player) => player.reason) && world.server.connections.size === 0);
    for (const index of [0, 2]) expect(joined[index].player.events[1]).toBe('x'.repeat(50_000));
    expect(pool.lentBytes).toBe(0);
  });

  test('the link goes dark for 3 s in mid-transfer: it completes', () => {
    const world = new World(mode);
    const { client, peer } = world.join();
    client.sendMessage('x'.repeat(300_000));
    world.run(60);
    world.network.configure({ loss: 1 });
    world.run(3000);
    world.network.configure({ loss: 0 });
    world.until(() => peer.events.length === 2, 3000);
    expect(peer.events[1]).toHaveLength(300_000);
  });

  test.each([128, 1024])('every mode and size around an mtu of %i is intact, in datagrams that fit', (mtu) => {
    const endpoint = { mtu };
    const world = new World(mode, { endpoint, authenticate: ({ credentials }) => credentials?.length === 8192 });
    const flights = world.record();
    const { client, connection, peer, player } = world.join({ endpoint, credentials: 'c'.repeat(8192) });
    const sizes = [0, 3 * mtu, ...Array.from({ length: 50 }, (_, i) => mtu - i)];
    const messages = sizes.flatMap((size) => ALL_QOS.map((qos) => ({ qos, message: String(qos).repeat(size) })));
    for (const { qos, message } of messages) {
      client.sendMessage(message, qos);
      world.run(60, 20);
    }
    connection.close('é'.repeat(512));
    world.until(() => player.reason);
    expect(peer.events.slice(1, messages.length + 1)).toEqual(messages.map(({ message }) => message));
    expect(player.reason!.text).toBe('é'.repeat(512));
    expect(Math.max(...flights.map(({ bytes }) => bytes.length))).toBe(mtu);
  });

  test('input is a view into a larger buffer, overwritten right after the call: no effect', () => {
    const world = new World(mode, { password: 'p', authenticate: ({ credentials }) => credentials?.[999] === 9 });
    const deliver = world.deliver.bind(world);
    world.deliver = (flight) => {
      const buffer = Buffer.alloc(flight.bytes.length + 7, 0xee);
      buffer.set(flight.bytes, 3);
      deliver({ ...flight, bytes: buffer.subarray(3, -4) });
      expect(buffer.subarray(3, -4).equals(flight.bytes)).toBe(true);
      buffer.fill(0);
    };
    const { client, player, peer } = world.join({ password: 'p', credentials: new Uint8Array(2000).fill(9) });
    world.move(player, { address: '10.9.9.9', port: 1 });
    client.sendMessage('intact');
    world.run(500);
    expect([peer.events, peer.connection.address]).toEqual([['connect', 'intact'], player.address]);
  });

  test('empty, cut or random datagrams are counted, never thrown', () => {
    const world = new World(mode);
    const { client, player } = world.join();
    const fill = seededFill(2);
    for (let length = 0; length < 200; length++) {
      const bytes = new Uint8Array(length);
      fill(bytes);
      if (length % 2) bytes[0] = 0x10 | (bytes[0] & 0x0f);
      for (const toServer of [true, false]) world.deliver({ toServer, bytes, address: player.address });
    }
    expect([total(client.stats.rejected), total(world.server.stats.rejected)]).toEqual([200, 200]);
  });

  test('dt of 0 and of an hour work; negative and NaN throw and change nothing', () => {
    const world = new World(mode);
    const { client, player, peer } = world.join();
    for (const side of [client, world.server]) {
      const { timeMs } = side;
      for (const dtMs of [-1, NaN, Infinity]) expect(() => side.update(dtMs)).toThrow(RangeError);
      side.update(0);
      expect(side.timeMs).toBe(timeMs);
      side.update(3_600_000);
    }
    client.sendMessage('still here');
    world.run(200);
    expect([player.events, peer.events]).toEqual([['connect'], ['connect', 'still here']]);
  });
});

function catchErrors(world: World): string[] {
  const caught: string[] = [];
  world.guard = (call) => {
    try {
      call();
    } catch (error) {
      caught.push((error as Error).message);
    }
  };
  return caught;
}
