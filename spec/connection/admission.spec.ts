import type { Applicant } from '../../src/connection/index.js';
import { MODES, World } from './world.js';

const settled = () => new Promise((resolve) => setImmediate(resolve));

describe.each(MODES)('admission, %s', (mode) => {
  test.each([
    ['another version', { version: '2' }, { version: '1' }, { code: 'version' }],
    ['an equal version that acceptVersion refuses', { acceptVersion: () => false }, {}, { code: 'version' }],
    ['a promise from acceptVersion', { acceptVersion: (async () => true) as any }, {}, { code: 'version' }],
    ['a wrong password', { password: 'right' }, { password: 'wrong' }, { code: 'password' }],
    ['no password', { password: '' }, {}, { code: 'password' }],
    ['no room', { maxConnections: 0 }, {}, { code: 'full' }],
    ['false from authenticate', { authenticate: () => false }, {}, { code: 'rejected' }],
    ['anything but true', { authenticate: () => 1 as any }, {}, { code: 'rejected' }],
    ['a text', { authenticate: () => 'not today' }, {}, { code: 'rejected', text: 'not today' }],
    ['a long text', { authenticate: () => '€'.repeat(400) }, {}, { code: 'rejected', text: '€'.repeat(341) }],
    ['another protocolId', {}, { protocolId: 'other' }, { code: 'timeout' }],
  ])('%s: one disconnect on the client, nothing on the server', (_, serverOptions, clientOptions, reason) => {
    const world = new World(mode, serverOptions);
    world.network.configure({ loss: 0.2 });
    const player = world.add(clientOptions);
    player.client.sendMessage('early');
    world.run(13_000, 50);
    expect([player.events, player.reason, player.client.state]).toEqual([['disconnect'], reason, 'closed']);
    expect([world.peers, world.server.stats.pending, world.server.nextUpdateMs]).toEqual([[], 0, Infinity]);
  });

  test.each(['token', Uint8Array.of(1, 2), undefined])(
    'authenticate is asked once, with credentials of %p',
    (credentials) => {
      const asked: Applicant<unknown>[] = [];
      const world = new World(mode, {
        password: 'p',
        version: '1',
        authenticate: (applicant) => asked.push(applicant) > 0,
      });
      world.network.configure({ duplicate: 1 });
      const { player, connection } = world.join({ name: '\ufeffzoë', password: 'p', version: '1', credentials });
      expect(asked).toEqual([{ name: '\ufeffzoë', version: '1', credentials, address: player.address }]);
      expect([connection.name, connection.address, connection.state]).toEqual([
        '\ufeffzoë',
        player.address,
        'connected',
      ]);
    },
  );

  test('acceptVersion is asked once for each client, and the applicant and the connection hold its version', async () => {
    const acceptVersion = jest.fn((version: string) => version !== '1');
    const applied: string[] = [];
    const authenticate = ({ version }) => world.network.waitFor(applied.push(version) > 0, 300);
    const world: World = new World(mode, { version: '3', acceptVersion, authenticate });
    const players = ['1', '2', '3', undefined].map((version) => world.add({ version }));
    await world.network.runAsync(1000);
    expect(acceptVersion.mock.calls).toEqual([['1'], ['2'], ['3'], ['']]);
    expect([players[0].reason, applied]).toEqual([{ code: 'version' }, ['2', '3', '']]);
    expect([...world.server.connections].map(({ version }) => version)).toEqual(applied);
  });

  test('acceptVersion must be a function; if it throws, the client is refused and the exception reaches update', () => {
    expect(() => new World(mode, { acceptVersion: '2' as any })).toThrow('acceptVersion must be a function');
    const world = new World(mode, { acceptVersion: () => JSON.parse('{') });
    const player = world.add();
    expect(() => world.run(500)).toThrow('JSON');
    world.run(500);
    expect(player.reason).toEqual({ code: 'version' });
  });

  test('connection.data starts as what authenticate set, and still only true lets a client in', async () => {
    const seen: unknown[] = [];
    const world = new World(mode, {
      async authenticate(applicant) {
        await world.network.waitFor(undefined, 100);
        if (applicant.name !== 'guest') applicant.data = { account: applicant.name };
        return applicant.name === 'data alone' ? (applicant.data as any) : true;
      },
      connect: (connection) => (seen.push(connection.data), (connection.data = `was ${connection.name}`)),
      disconnect: ({ data }) => seen.push(data),
    });
    const players = ['member', 'guest', 'data alone'].map((name) => world.add({ name }));
    await world.network.runAsync(1000);
    world.server.abort();
    world.step();
    expect([seen, players[2].reason]).toEqual([
      [{ account: 'member' }, undefined, 'was member', 'was guest'],
      { code: 'rejected' },
    ]);
  });

  test('promises settle in any order, and the limit, bans and shutdown hold when they do', async () => {
    const answers: Record<string, (answer: boolean | string | Promise<never>) => void> = {};
    const world = new World(mode, {
      maxConnections: 1,
      authenticate: ({ name }) => new Promise((resolve) => (answers[name] = resolve)),
    });
    const players = ['first', 'second', 'refused', 'failed', 'banned', 'gone'].map((name) => world.add({ name }));
    world.run(1000);
    expect(players.map(({ client }) => client.state)).toEqual(Array(6).fill('connecting'));
    world.server.ban(players[4].address);
    players[5].client.close();
    world.run(100);
    answers.refused('no');
    answers.failed(Promise.reject(new Error('database')));
    answers.banned(true);
    answers.gone(true);
    await settled();
    world.run(100);
    answers.second(true);
    answers.first(true);
    await settled();
    world.run(100);
    const codes = players.map(({ reason }) => reason?.code);
    expect([codes.slice(0, 2).sort(), codes.slice(2)]).toEqual([
      ['full', undefined],
      ['rejected', 'rejected', 'banned', 'closed'],
    ]);
    expect([world.peers.length, world.server.stats.authenticateErrors]).toEqual([1, 1]);
  });

  test('authenticate that throws refuses the client, and the exception reaches update', () => {
    const world = new World(mode, { authenticate: () => JSON.parse('{') });
    const player = world.add();
    expect(() => world.run(500)).toThrow('JSON');
    world.run(500);
    expect(player.reason).toEqual({ code: 'rejected' });
  });

  test('pending calls are bounded, even if their clients leave; one host cannot take them all', () => {
    const asked: string[] = [];
    const authenticate = ({ name }: Applicant<unknown>) => (asked.push(name), new Promise<boolean>(() => {}));
    const world = new World(mode, { maxPendingAuthentications: 8, authenticate });
    for (let round = 0; round < 2; round++) {
      const greedy = Array.from({ length: 10 }, (_, port) =>
        world.add({ name: 'greedy' }, { address: 'greedy', port }),
      );
      world.run(500);
      greedy.forEach(({ client }) => client.close());
    }
    expect(asked).toHaveLength(4);
    const others = Array.from({ length: 10 }, () => world.add({ name: 'other' }));
    world.run(500);
    expect(asked).toHaveLength(8);
    world.run(13_000, 50);
    expect(others.map(({ reason }) => reason?.code)).toEqual(Array(10).fill('timeout'));
    expect(asked.length).toBeGreaterThan(8);
    expect(world.server.stats.pending).toBe(0);
  });

  test('a patient client cannot hold its handshake open past the server’s timeout', () => {
    const world = new World(mode, { authenticate: () => new Promise(() => {}) });
    const player = world.add({ timeoutMs: Infinity });
    world.run(10_500, 50);
    expect([player.reason, world.server.stats.pending]).toEqual([{ code: 'timeout' }, 0]);
  });

  test('clients that start together on one socket each take only their own handshake', () => {
    const world = new World(mode);
    const players = ['a', 'b', 'c'].map((name) => world.add({ name }, { address: 'shared', port: 1 }));
    world.run(1000);
    for (const connection of world.server.connections) connection.sendMessage(connection.name);
    world.run(100);
    expect(players.map(({ events }) => events.join())).toEqual(['connect,a', 'connect,b', 'connect,c']);
  });

  test('a ban takes the host off, whatever its port, until it ends or is lifted', () => {
    const world = new World(mode);
    const at = (port: number) => ({ address: '10.1.1.1', port });
    const [first, second, other] = [world.join({}, at(1)), world.join({}, at(2)), world.join()];
    world.server.ban(at(1), 5000);
    const refused = world.add({}, at(3));
    world.run(5000);
    for (const log of [first.peer, first.player, second.player, refused])
      expect(log.reason).toEqual({ code: 'banned' });
    expect(other.client.state).toBe('connected');
    const { player } = world.join({}, at(4));
    world.server.ban('10.1.1.1');
    world.until(() => player.reason);
    expect([world.server.unban(at(9)), world.server.unban(at(9))]).toEqual([true, false]);
    expect(world.join({}, at(5)).client.state).toBe('connected');
  });

  test('after close, the server refuses newcomers and those on their way in', () => {
    const world = new World(mode, { authenticate: () => new Promise(() => {}) });
    const waiting = world.add();
    world.run(500);
    world.server.close('maintenance');
    const newcomer = world.add();
    world.run(500);
    for (const { reason } of [waiting, newcomer]) expect(reason).toEqual({ code: 'shutdown', text: 'maintenance' });
  });
});

test('a host that sleeps by nextUpdateMs soon learns that authenticate has answered', () => {
  const authenticate = jest.fn(() => new Promise<boolean>(() => {}));
  const world = new World('clear', { authenticate });
  world.add();
  world.run(1000);
  expect(authenticate).toHaveBeenCalledTimes(1);
  expect(world.server.nextUpdateMs).toBeLessThanOrEqual(20);
});
