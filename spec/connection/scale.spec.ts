import { HandshakeFormat } from '../../src/connection/wire/datagrams.js';
import { BufferPool, Qos } from '../../src/index.js';
import { MODES, World } from './world.js';

const format = new HandshakeFormat('test');

describe.each(MODES)('a crowd, %s', (mode) => {
  test('1,000 clients connect, talk and leave at 20% loss, and the server’s memory returns', () => {
    const pool = new BufferPool();
    const world = new World(mode, {
      endpoint: { pool },
      receive: (connection, message) => connection.sendMessage(message),
    });
    world.network.configure({ reorder: true, loss: 0.2, jitterMs: 20, duplicate: 0.02 });
    const { memoryBytes, pending } = world.server.stats;
    for (let i = 0; i < 1000; i++) {
      const { client } = world.add({ name: `${i}`, receive: () => client.close() });
      client.sendMessage(`from ${i}`);
    }
    world.until(
      () => world.players.every(({ reason }) => reason) && world.server.nextUpdateMs === Infinity,
      60_000,
      50,
    );
    const story = (i: number) => `connect,from ${i},disconnect closed`;
    const told = ({ events, reason }: (typeof world.players)[0] | (typeof world.peers)[0]) =>
      `${events} ${reason?.code}`;
    expect(world.players.filter((player, i) => told(player) !== story(i))).toEqual([]);
    expect(world.peers.filter((peer) => told(peer) !== story(Number(peer.connection.name)))).toEqual([]);
    expect([world.peers.length, world.server.connections.size, pool.lentBytes]).toEqual([1000, 0, 0]);
    expect(world.server.stats).toMatchObject({ memoryBytes, pending });
  });

  // Encryption changes only the cookie's hash, to one that takes four times as long.
  const attempts = mode === 'clear' ? 1_000_000 : 100_000;

  test(`${attempts} forged handshakes leave no state, draw no more bytes, and keep nobody out`, () => {
    const world = new World(mode);
    const { server } = world;
    const nonce = new Uint8Array(8);
    const hello = format.write(0, nonce, new Uint8Array(9));
    const request = format.write(
      1,
      nonce,
      Uint8Array.of(mode === 'clear' ? 0 : 1),
      new Uint8Array(mode === 'clear' ? 8 : 40),
    );
    let credit = 0;
    let lowestCredit = 0;
    let answers = 0;
    world.tap = ({ address, bytes }) => {
      if (address.address !== 'forged') return true;
      answers++;
      lowestCredit = Math.min(lowestCredit, (credit -= bytes.length));
      return false;
    };
    for (let port = 0; port < attempts; port++) {
      const datagram = port % 16 === 0 ? request : hello;
      credit = datagram.length;
      server.receivePacket(datagram, { address: 'forged', port });
      if (port % (attempts / 100) === 0) world.step();
      if (port === attempts / 2) {
        expect([server.stats.pending, server.stats.memoryBytes, server.nextUpdateMs]).toEqual([0, 0, Infinity]);
        world.add();
      }
    }
    expect([answers, lowestCredit, world.players[0].events, world.peers.length]).toEqual([attempts, 0, ['connect'], 1]);
    expect(server.stats).toMatchObject({ pending: 0, memoryBytes: 0, rejected: { cookie: attempts / 16 } });
  });

  test('a Hello without its padding gets no answer', () => {
    const world = new World(mode);
    const flights = world.record();
    world.server.receivePacket(format.write(0, new Uint8Array(8), new Uint8Array(8)), { address: 'forged', port: 1 });
    expect([flights, world.server.stats.rejected.malformed]).toEqual([[], 1]);
  });

  test('a broadcast drops the client that cannot keep up, and skips no other', () => {
    const world = new World(mode, { endpoint: { maxSendBytes: 200_000 } });
    const [first, slow, last] = [world.join(), world.join(), world.join()];
    world.tap = ({ address, bytes }) => address.address !== slow.player.address.address || bytes[0] !== 0x12;
    for (let i = 0; i < 100; i++) {
      world.server.broadcast(new Uint8Array(4000));
      world.run(20);
    }
    world.run(500);
    expect([slow.peer.reason, slow.player.reason]).toEqual([{ code: 'overloaded' }, { code: 'overloaded' }]);
    expect([first.player.events.length, last.player.events.length]).toEqual([101, 101]);
  });

  test('past the memory budget the worst offender leaves, though another’s message crossed the line', () => {
    const world = new World(mode, { maxMemoryBytes: 500_000 });
    const [healthy, hoarder] = [world.join(), world.join()];
    hoarder.player.isRunning = false;
    while (world.server.stats.memoryBytes < 450_000) hoarder.connection.sendMessage(new Uint8Array(10_000));
    healthy.connection.sendMessage(new Uint8Array(100_000));
    expect(world.server.stats.memoryBytes).toBeLessThan(200_000);
    world.run(1000);
    expect([hoarder.peer.reason, healthy.player.events.length]).toEqual([{ code: 'overloaded' }, 2]);
    expect(world.server.stats.memoryBytes).toBe(0);
  });

  test('what a client makes the server hold counts toward the budget', () => {
    const world = new World(mode, { maxMemoryBytes: 300_000 });
    const [healthy, flooder] = [world.join(), world.join()];
    for (let channel = 0; channel < 20; channel++) {
      flooder.client.sendMessage(new Uint8Array(100_000), Qos.ReliableOrdered, { channel });
    }
    let peakBytes = 0;
    world.guard = (call) => {
      call();
      peakBytes = Math.max(peakBytes, world.server.stats.memoryBytes);
    };
    world.until(() => flooder.player.reason);
    expect([flooder.peer.reason, healthy.connection.state]).toEqual([{ code: 'overloaded' }, 'connected']);
    expect(peakBytes).toBeLessThanOrEqual(300_000);
  });
});

test('a host that starts handshakes and never ends them takes at most half the places', () => {
  const world = new World('clear');
  world.tap = ({ address, bytes }) => address.address !== 'greedy' || bytes[0] !== 0x19;
  for (let port = 0; port < 1100; port++) world.add({}, { address: 'greedy', port });
  world.run(100);
  expect(world.server.stats).toMatchObject({ pending: 512, rejected: { busy: 588 } });
  expect(world.join().client.state).toBe('connected');
});
