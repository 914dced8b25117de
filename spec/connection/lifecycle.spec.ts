import { Client, Server, type Connection } from '../../src/connection/index.js';
import { Qos } from '../../src/index.js';
import { MODES, World } from './world.js';

describe.each(MODES)('a connection, %s', (mode) => {
  test('sends nothing before its first update, and what was sent until it is in waits', () => {
    const world = new World(mode);
    const flights = world.record();
    const { client } = world.add();
    client.sendMessage('reliable', Qos.ReliableOrdered, { ttlMs: 50 });
    client.sendMessage('unreliable', Qos.Unreliable);
    client.flush();
    expect([flights, client.state, client.bufferedAmount, client.nextUpdateMs]).toEqual([[], 'connecting', 18, 0]);
    world.run(500);
    expect(world.peers[0].events.sort()).toEqual(['connect', 'reliable', 'unreliable']);
  });

  test.each([
    [10_000, 10_000],
    [500, 10_000],
    [10_000, 500],
  ])('idles under loss, and times out after %i ms on the server and %i ms on the client', (serverMs, clientMs) => {
    const world = new World(mode, { timeoutMs: serverMs });
    const { player, peer } = world.join({ timeoutMs: clientMs });
    world.network.configure({ loss: 0.1 });
    world.run(60_000);
    world.network.configure({ loss: 0 });
    world.run(2000);
    world.network.configure({ loss: 1 });
    const startMs = world.nowMs;
    for (const [log, timeoutMs] of serverMs < clientMs
      ? ([
          [peer, serverMs],
          [player, clientMs],
        ] as const)
      : ([
          [player, clientMs],
          [peer, serverMs],
        ] as const)) {
      world.until(() => log.reason);
      expect((world.nowMs - startMs) / timeoutMs).toBeGreaterThan(0.85);
      expect(world.nowMs - startMs).toBeLessThanOrEqual(timeoutMs + 30);
      expect([log.events, log.reason]).toEqual([['connect', 'disconnect'], { code: 'timeout' }]);
    }
  });

  test('works for hosts that sleep by nextUpdateMs, and wakes them seldom', () => {
    const world = new World(mode);
    world.network.configure({ delayMs: 0 });
    const { client } = world.add();
    const sleep = () => world.step(Math.min(client.nextUpdateMs, world.server.nextUpdateMs));
    client.sendMessage('x'.repeat(5000));
    let wakes = 0;
    for (; world.nowMs < 60_000 && wakes < 1000; wakes++) sleep();
    expect([wakes < 200, client.state, world.peers[0].events.length]).toEqual([true, 'connected', 2]);
    world.network.configure({ loss: 1 });
    for (wakes = 0; (client.state !== 'closed' || world.server.connections.size > 0) && wakes < 200; wakes++) sleep();
    expect(world.nowMs).toBeLessThan(72_000);
    expect([client.nextUpdateMs, world.server.nextUpdateMs]).toEqual([Infinity, Infinity]);
  });

  test('close gives up after timeoutMs on a peer that is heard but acknowledges nothing, and ends its receipts', () => {
    const lost: unknown[] = [];
    const world = new World(mode, { lost: (connection, ...rest) => lost.push([connection.name, ...rest]) });
    const { connection, peer } = world.join({ name: 'deaf' });
    world.tap = ({ bytes }) => bytes[0] !== 0x12;
    const before = connection.sendMessage('before', Qos.ReliableOrdered, { receipt: true });
    connection.close();
    const after = connection.sendMessage('after');
    expect([connection.state, connection.canSend(1), after > before]).toEqual(['closing', false, true]);
    expect(world.until(() => peer.reason)).toBe(10_000);
    expect(peer.reason).toEqual({ code: 'timeout' });
    expect(lost).toEqual([
      ['deaf', after, 'closed'],
      ['deaf', before, 'closed'],
    ]);
    expect(() => connection.sendMessage('late')).toThrow('the connection is closed');
  });

  test('a flush inside receive does not let the peer’s Close cut off the messages behind it', () => {
    const world = new World(mode);
    const { client, connection, player } = world.join({ receive: () => client.flush() });
    const flights = world.record(() => false);
    for (const message of ['a', 'b']) connection.sendMessage(message);
    world.server.flush();
    world.server.ban(player.address);
    world.server.flush();
    for (const flight of [...flights].reverse()) world.deliver(flight);
    world.step();
    expect(player.events).toEqual(['connect', 'a', 'b', 'disconnect']);
  });

  test('a client that closes before it starts sees one disconnect and sends nothing', () => {
    const world = new World(mode);
    const flights = world.record();
    const player = world.add();
    player.client.close();
    player.client.close('again');
    world.run(100);
    expect([player.events, player.reason, flights]).toEqual([['disconnect'], { code: 'closed' }, []]);
  });

  test('receipts, progress, drain, cancel and trace reach the right connection', () => {
    const seen = new Set<string>();
    const note = (event: string) => (connection: Connection) => void seen.add(`${event} ${connection.name}`);
    const events = ['delivered', 'lost', 'drain', 'sendProgress', 'receiveProgress', 'trace'];
    const callbacks = Object.fromEntries(events.map((event) => [event, note(event)]));
    const world = new World(mode, { ...callbacks, endpoint: { maxSendBytes: 100_000 } });
    const { client, connection } = world.join({ name: 'a' });
    client.sendMessage(new Uint8Array(50_000));
    while (connection.canSend(20_000))
      connection.sendMessage(new Uint8Array(20_000), Qos.ReliableOrdered, { receipt: true });
    expect(connection.cancel(connection.sendMessage('x', Qos.ReliableOrdered, { receipt: true, channel: 1 }))).toBe(
      true,
    );
    world.run(2000);
    expect(seen).toEqual(new Set(events.map((event) => `${event} a`)));
    expect(connection.stats).toMatchObject({ mtu: 1024, messagesReceived: 1, sendMemoryBytes: 0 });
  });

  test('while canTransmit is false nothing is sent, heartbeats included', () => {
    let isOpen = true;
    const world = new World(mode, { canTransmit: () => isOpen });
    const { client, connection, player, peer } = world.join({ canTransmit: () => isOpen });
    isOpen = false;
    const flights = world.record();
    client.sendMessage('up');
    connection.sendMessage('down');
    world.run(3000);
    expect([flights, client.nextUpdateMs > 0]).toEqual([[], true]);
    isOpen = true;
    world.run(200);
    expect([player.events, peer.events]).toEqual([
      ['connect', 'down'],
      ['connect', 'up'],
    ]);
  });

  test('a message too large for the peer ends in lost, or without lost in a disconnect', () => {
    const lost: string[] = [];
    const world = new World(mode, { endpoint: { maxMessageBytes: 100 } });
    const [told, untold] = [world.join({ lost: (_, reason) => lost.push(reason) }), world.join()];
    for (const { client } of [told, untold]) client.sendMessage(new Uint8Array(5000));
    world.run(1000);
    expect([lost, told.client.state]).toEqual([['refused'], 'connected']);
    expect([untold.player.reason, untold.peer.reason]).toEqual([{ code: 'refused' }, { code: 'refused' }]);
  });

  test('broadcast reaches all but the exception, with its mode and channel', () => {
    const got: unknown[] = [];
    const world = new World(mode);
    const joined = [0, 1, 2].map((i) => world.join({ receive: (_, channel, qos) => got.push([i, channel, qos]) }));
    world.server.broadcast('all', Qos.Unreliable, { channel: 7, except: joined[1].connection });
    world.run(100);
    expect(got).toEqual([0, 2].map((i) => [i, 7, Qos.Unreliable]));
  });

  test('each side estimates the other’s clock, and follows a jump', () => {
    const world = new World(mode);
    world.run(123_450, 1000);
    world.network.configure({ reorder: true, delayMs: 60, jitterMs: 20, loss: 0.1 });
    const { client, connection } = world.join();
    const errorMs = () =>
      Math.max(
        Math.abs(client.toLocalTime(world.server.timeMs) - client.timeMs),
        Math.abs(connection.peerTimeMs - client.timeMs),
      );
    expect(errorMs()).toBeLessThan(100);
    world.run(20_000);
    expect(errorMs()).toBeLessThanOrEqual(10);
    expect(client.stats.rttMs).toBeGreaterThanOrEqual(80);
    client.update(3000);
    world.run(5000);
    expect(errorMs()).toBeLessThanOrEqual(20);
  });

  test('two clients on one socket both stay, and the server ignores what is for them', () => {
    const world = new World(mode);
    world.network.configure({ loss: 0.2 });
    world.tap = ({ bytes, address, toServer }) => void (toServer || world.deliver({ toServer: true, bytes, address }));
    const first = world.join();
    const second = world.join({}, first.player.address);
    first.connection.sendMessage('1');
    second.connection.sendMessage('2');
    world.run(12_000, 20);
    expect([first.player.events, second.player.events]).toEqual([
      ['connect', '1'],
      ['connect', '2'],
    ]);
    expect([first.peer.events, second.peer.events]).toEqual([['connect'], ['connect']]);
  });

  test('owned datagrams and messages may be kept or transferred', () => {
    const kept: Uint8Array[] = [];
    const world = new World(mode, { receive: (_, message) => kept.push(message) });
    const { client } = world.join();
    world.tap = (flight) => {
      const { bytes } = flight;
      flight.bytes = bytes.slice();
      structuredClone(bytes.buffer, { transfer: [bytes.buffer as ArrayBuffer] });
    };
    for (const byte of [1, 2]) client.sendMessage(new Uint8Array(3000).fill(byte));
    world.run(500);
    expect(kept.map((message) => [message.buffer.byteLength, message[2999]])).toEqual([
      [3000, 1],
      [3000, 2],
    ]);
  });

  test('maxBytesPerSecond caps small datagrams with their envelopes', () => {
    const world = new World(mode);
    const { client } = world.join({ endpoint: { maxBytesPerSecond: 2000 } });
    const flights = world.record();
    for (let tick = 0; tick < 3000; tick++) {
      client.sendMessage('12345678', Qos.Unreliable);
      world.step();
    }
    const bytes = flights.reduce((sum, { toServer, bytes }) => sum + (toServer ? bytes.length : 0), 0);
    // Heartbeats come on top.
    expect(bytes / 30).toBeGreaterThan(1800);
    expect(bytes / 30).toBeLessThan(2150);
  });

  test('maxMtu bounds the whole datagram too', () => {
    const world = new World(mode);
    const { client } = world.join({ endpoint: { maxMtu: 1400 } });
    const flights = world.record();
    for (let i = 0; i < 10; i++) {
      client.sendMessage(new Uint8Array(20_000));
      world.run(500);
    }
    expect([client.stats.mtu, Math.max(...flights.map(({ bytes }) => bytes.length))]).toEqual([1400, 1400]);
  });
});

describe('transmit that calls the peer directly', () => {
  function pair<Address>(address: () => Address, options = {}) {
    const events: string[] = [];
    const server: Server<Address> = new Server<Address>({
      protocolId: 'test',
      transmit: (datagram) => client.receivePacket(datagram),
      receive: (connection, message) => (connection.sendMessage(message), server.flush()),
      disconnect: (_, { code }) => events.push(`server ${code}`),
      ...options,
    });
    const client: Client = new Client({
      protocolId: 'test',
      transmit: (datagram) => server.receivePacket(datagram, address()),
      receive: ([count]) => {
        if (count < 200) client.sendMessage(Uint8Array.of(count + 1));
        else client.close();
        client.flush();
      },
      disconnect: ({ code }) => events.push(`client ${code}`),
    });
    const run = (ticks: number) => {
      for (let tick = 0; tick < ticks; tick++) [client, server].forEach((side) => side.update(10));
    };
    return { server, client, events, run };
  }

  test('carries a conversation to its end', () => {
    const { client, events, run } = pair(() => 'a');
    client.sendMessage(Uint8Array.of(0));
    run(500);
    expect([events.sort(), client.stats.messagesReceived]).toEqual([['client closed', 'server closed'], 201]);
  });

  const channel = {};
  test.each([
    ['a string', () => 'peer', 'peer', {}],
    ['a string with a port', () => '192.0.2.1:80', '192.0.2.1:81', {}],
    ['an IPv6 string with a port', () => '[::1]:80', '::1', {}],
    ['a number', () => 7, 7, {}],
    ['an object', () => channel, channel, {}],
    ['an object with a key', () => ({ id: 4 }), { id: 4 }, { addressKey: ({ id }: any) => id }],
    ['an IPv4 host on an IPv6 socket', () => ({ address: '::ffff:192.0.2.1', port: 1 }), '192.0.2.1', {}],
    [
      'an object with a key, banned by its host',
      () => ({ address: '2001:db8::1', port: 1 }),
      '2001:db8::1',
      { addressKey: ({ address, port }: any) => `${address} ${port}` },
    ],
  ])('an address may be %s', (_, address, banned, options) => {
    const { server, events, run } = pair<unknown>(address, options);
    run(10);
    expect([...server.connections].map((connection) => connection.address)).toEqual([address()]);
    server.ban('7');
    server.ban({ id: 5 });
    run(10);
    expect(events).toEqual([]);
    server.ban(banned);
    run(10);
    expect(events.sort()).toEqual(['client banned', 'server banned']);
  });
});
