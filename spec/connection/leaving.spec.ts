import { Qos } from '../../src/index.js';
import { MODES, World } from './world.js';

const never = () => new Promise<boolean>(() => {});

describe.each(MODES)('abort, %s', (mode) => {
  test.each(['flush', 'update'] as const)(
    'a client must exit now, with a reliable message pending: one %s does it',
    (call) => {
      const lost: unknown[] = [];
      const world = new World(mode);
      const { client, player, peer } = world.join({ lost: (...args) => lost.push(args) });
      const id = client.sendMessage('pending', Qos.ReliableOrdered, { receipt: true });
      client.abort('gone');
      expect([client.state, client.nextUpdateMs, player.reason]).toEqual(['closing', 0, undefined]);
      client[call](0);
      const reason = { code: 'closed', text: 'gone' };
      expect([player.reason, lost, client.nextUpdateMs]).toEqual([reason, [[id, 'closed']], Infinity]);
      const later = world.record();
      expect(world.until(() => peer.reason)).toBeLessThanOrEqual(40);
      expect([peer.reason, peer.events, later.filter(({ toServer }) => toServer)]).toEqual([
        reason,
        ['connect', 'disconnect'],
        [],
      ]);
    },
  );

  test('on a connection, the peer is told before disconnect, though a datagram arrives first', () => {
    const order: string[] = [];
    const world = new World(mode, {
      transmit: () => order.push('transmit'),
      disconnect: () => order.push('disconnect'),
    });
    const { connection, player, peer } = world.join();
    connection.sendMessage('queued');
    connection.abort('kicked');
    order.length = 0;
    world.server.receivePacket(new Uint8Array(1), player.address);
    world.server.flush();
    expect([order[0], order.at(-1), world.server.connections.size]).toEqual(['transmit', 'disconnect', 0]);
    world.run(100);
    const reason = { code: 'closed', text: 'kicked' };
    expect([player.events, player.reason, peer.reason]).toEqual([['connect', 'disconnect'], reason, reason]);
  });

  test('on a connection under heavy loss, the text still arrives', () => {
    for (let seed = 0; seed < 10; seed++) {
      const world = new World(mode, {}, seed);
      const { connection, player } = world.join();
      world.network.configure({ loss: 0.6 });
      connection.abort('kicked');
      world.until(() => player.reason);
      expect(player.reason!.text).toBe('kicked');
    }
  });

  test('on a server, one flush tells the connected, the closing and the joining, and it may then exit', () => {
    const world = new World(mode, { authenticate: ({ name }) => name === '' || never() });
    const [idle, closing] = [world.join(), world.join()];
    world.add({ name: 'waiting' });
    world.run(500);
    closing.connection.sendMessage(new Uint8Array(1_000_000));
    closing.connection.close();
    world.server.abort('crash');
    world.server.flush();
    expect(world.server.connections.size).toBe(0);
    world.network.remove(world.host);
    world.run(100);
    for (const { reason } of [...world.players, idle.peer, closing.peer])
      expect(reason).toEqual({ code: 'shutdown', text: 'crash' });
  });

  test.each(['client', 'connection'] as const)('a %s gives a dead socket up, and writes nothing to it', (side) => {
    let isOpen = true;
    const canTransmit = () => isOpen;
    const world = new World(mode, { canTransmit });
    const joined = world.join({ canTransmit });
    isOpen = false;
    world.network.cut(joined.player.host);
    const flights = world.record();
    joined[side].sendMessage('stuck');
    joined[side].close('first');
    world.run(100);
    joined[side].abort();
    world.step();
    expect((side === 'client' ? joined.player : joined.peer).reason).toEqual({ code: 'closed', text: 'first' });
    world.run(11_000, 50);
    expect([flights, world.server.nextUpdateMs]).toEqual([[], Infinity]);
  });

  test('a connection whose socket was only full tells the client once that is heard again', () => {
    let hasRoom = true;
    const world = new World(mode, { canTransmit: () => hasRoom });
    const { connection, player } = world.join();
    hasRoom = false;
    connection.abort('kicked');
    world.until(() => player.reason, 2000);
    expect(player.reason).toEqual({ code: 'closed', text: 'kicked' });
  });

  test('at any step of the handshake: one disconnect, and the server keeps nothing', () => {
    for (let steps = 0; steps < 16; steps++) {
      const world = new World(mode);
      const player = world.add();
      player.client.sendMessage('early');
      world.run(10 * steps);
      player.client.abort('no');
      player.client.flush();
      expect(player.reason).toEqual({ code: 'closed', text: 'no' });
      player.client.abort('again');
      world.run(13_000, 100);
      expect(player.events.filter((event) => event !== 'connect')).toEqual(['disconnect']);
      expect([world.server.connections.size, world.server.nextUpdateMs]).toEqual([0, Infinity]);
    }
  });

  test('inside receive, the messages behind it are not delivered', () => {
    const world = new World(mode, { receive: (connection) => connection.abort() });
    const { client, player, peer } = world.join();
    for (const message of ['a', 'b']) client.sendMessage(message);
    world.run(100);
    expect([peer.events, player.reason]).toEqual([['connect', 'a', 'disconnect'], { code: 'closed' }]);
  });
});

describe.each(MODES)('a close that cannot finish, %s', (mode) => {
  test.each([
    ['connection', 0],
    ['connection', 0.2],
    ['server', 0],
    ['client', 0.2],
  ] as const)('a kick with a text during a 4 MB download at 2 Mbit/s: by the %s, at a loss of %d', (side, loss) => {
    const world = new World(mode, { timeoutMs: 3000 });
    const { client, connection, player, peer } = world.join({ timeoutMs: 3000 });
    world.network.configure({ bytesPerSecond: 250_000, loss });
    (side === 'client' ? client : connection).sendMessage(new Uint8Array(4_000_000));
    ({ client, connection, server: world.server })[side].close('cheating');
    world.until(() => player.reason && peer.reason, 5000);
    const [own, other] = side === 'client' ? [player, peer] : [peer, player];
    expect([own.reason, other.reason]).toEqual([{ code: 'timeout' }, { code: 'timeout', text: 'cheating' }]);
  });

  test('the text also arrives when the memory budget cuts the close short', () => {
    const world = new World(mode, { maxMemoryBytes: 100_000 });
    const [kicked, other] = [world.join(), world.join()];
    kicked.connection.sendMessage(new Uint8Array(90_000));
    kicked.connection.close('cheating');
    other.connection.sendMessage(new Uint8Array(20_000));
    world.run(100);
    expect([kicked.peer.reason, kicked.player.reason]).toEqual([
      { code: 'overloaded' },
      { code: 'overloaded', text: 'cheating' },
    ]);
  });

  test('a peer that hears but is not heard gets the text too', () => {
    const world = new World(mode, { timeoutMs: 2000 });
    const { connection, player } = world.join();
    world.tap = ({ toServer }) => !toServer;
    connection.sendMessage('unacknowledged');
    connection.close('cheating');
    world.until(() => player.reason);
    expect(player.reason).toEqual({ code: 'timeout', text: 'cheating' });
  });
});

describe.each(MODES)('server.close, then updates until connections is empty, %s', (mode) => {
  /** Closes after `steps` of a newcomer's handshake, and exits as the manual says. */
  function shutDown(steps: number, withPlayer: boolean) {
    const world = new World(mode, { authenticate: ({ name }) => name === '' || never() });
    if (withPlayer) world.join();
    const newcomer = world.add({ name: 'joining' });
    world.run(10 * steps);
    world.server.close('bye');
    world.until(() => world.server.connections.size === 0);
    world.network.remove(world.host);
    world.until(() => newcomer.reason, 2500, 20);
    return newcomer.reason!;
  }

  test('a client that is joining gets shutdown and the text, though there is no update at all', () => {
    for (const steps of [7, 9, 11, 50]) expect(shutDown(steps, false)).toEqual({ code: 'shutdown', text: 'bye' });
  });

  test('so does one at any earlier step, if the server hears it before it exits', () => {
    for (let steps = 0; steps < 12; steps++) expect(shutDown(steps, true).code).toBe('shutdown');
  });

  test('a client that was banned a moment before is still told', () => {
    const world = new World(mode);
    const { player } = world.join();
    world.server.ban(player.address);
    world.server.receivePacket(new Uint8Array(1), player.address);
    world.server.close();
    world.network.remove(world.host);
    world.run(100);
    expect(player.reason).toEqual({ code: 'banned' });
  });
});

describe.each(MODES)('sending to a player who has left, %s', (mode) => {
  test('with whenClosed: drop, is checked and counted, and calls nothing', () => {
    const lost = jest.fn();
    const world = new World(mode, { whenClosed: 'drop', lost });
    const { client, connection } = world.join({ whenClosed: 'drop', lost });
    const firstIds = [client, connection].map((side) => side.sendMessage('in time'));
    client.close();
    world.run(500);
    [client, connection].forEach((side, i) => {
      expect(side.sendMessage('late', Qos.ReliableOrdered, { receipt: true })).toBeGreaterThan(firstIds[i]);
      expect(() => side.sendMessage('late', 9 as Qos)).toThrow('qos must be');
      expect([side.state, side.stats.messagesDropped, side.bufferedAmount]).toEqual(['closed', 1, 0]);
    });
    world.run(100);
    expect([lost.mock.calls, client.nextUpdateMs, world.server.nextUpdateMs]).toEqual([[], Infinity, Infinity]);
  });

  test('throws by default', () => {
    const world = new World(mode);
    const { client, connection } = world.join();
    client.abort();
    world.run(100);
    for (const side of [client, connection]) expect(() => side.sendMessage('late')).toThrow('the connection is closed');
  });
});
