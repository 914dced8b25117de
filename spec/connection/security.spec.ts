import { readUint32 } from '../../src/bytes/integers.js';
import { Envelope } from '../../src/connection/security/envelope.js';
import { Qos } from '../../src/index.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { KEY_PAIR, keyPairOf, MODES, text, total, World, type Flight } from './world.js';

const ELSEWHERE = { address: '203.0.113.9', port: 9 };
const bytesOf = (flights: Flight[]) => flights.reduce((sum, { bytes }) => sum + bytes.length, 0);
const secrets = { name: 'secret-name', password: 'secret-password', credentials: 'secret-token' };

describe.each(MODES)('once keys are agreed, %s', (mode) => {
  test('every altered, cut, lengthened or replayed datagram is dropped and counted', () => {
    const world = new World(mode);
    const flights = world.record();
    const { client, connection, player, peer } = world.join();
    client.sendMessage('up', Qos.Unreliable);
    connection.sendMessage('down', Qos.Unreliable);
    world.run(100);
    // These two never arrive, so that their damaged copies are not dropped merely as replays.
    const withheld = world.record(() => false);
    client.sendMessage('withheld');
    connection.sendMessage('withheld');
    world.run(10);
    const delivered = flights.slice(0, -2);
    world.run(30);
    const answers = world.record();
    const counted = () => total(client.stats.rejected) + total(world.server.stats.rejected);
    const before = counted();
    let tried = 0;
    const attempt = (flight: Flight, bytes: Uint8Array) => (tried++, world.deliver({ ...flight, bytes }));
    for (const flight of [...delivered, ...withheld]) {
      const { bytes } = flight;
      for (let bit = 0; bit < 8 * bytes.length; bit++) {
        attempt(
          flight,
          bytes.map((byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte)),
        );
      }
      for (let length = 0; length < bytes.length; length++) attempt(flight, bytes.subarray(0, length));
      attempt(flight, Uint8Array.of(...bytes, 0));
      attempt({ ...flight, toServer: !flight.toServer }, bytes);
      attempt({ ...flight, toServer: !flight.toServer }, Uint8Array.of(bytes[0] ^ 8, ...bytes.subarray(1)));
    }
    for (const flight of delivered) attempt(flight, flight.bytes);
    expect([counted() - before, answers]).toEqual([tried, []]);
    expect([player.events, peer.events]).toEqual([
      ['connect', 'down'],
      ['connect', 'up'],
    ]);
    expect(connection.stats.rejected.duplicate).toBeGreaterThan(0);
    withheld.forEach((flight) => world.deliver(flight));
    expect([player.events[2], peer.events[2]]).toEqual(['withheld', 'withheld']);
  });

  test('replays do not keep a dead connection alive', () => {
    const world = new World(mode);
    const flights = world.record();
    const { player, peer } = world.join();
    world.run(1000);
    world.tap = () => false;
    for (let second = 0; second < 11; second++) {
      flights.forEach((flight) => world.deliver(flight));
      world.run(1000, 50);
    }
    expect([player.reason, peer.reason]).toEqual([{ code: 'timeout' }, { code: 'timeout' }]);
  });

  test('a client that changes address keeps its connection, under loss', () => {
    const world = new World(mode);
    const { client, connection, player, peer } = world.join();
    world.network.configure({ loss: 0.2 });
    for (const port of [1, 2, 1]) {
      world.move(player, { ...ELSEWHERE, port });
      connection.sendMessage(`down ${port}`);
      world.until(() => connection.address.port === port, 5000);
    }
    client.sendMessage('up');
    world.run(5000);
    expect([player.events, peer.events]).toEqual([
      ['connect', 'down 1', 'down 2', 'down 1'],
      ['connect', 'up'],
    ]);
  });

  test('an address that does not answer its challenge gets no more than it sent, and not the connection', () => {
    const world = new World(mode);
    const { client, connection, player } = world.join();
    const forged: Flight[] = [];
    const flights = world.record((flight) => {
      if (flight.toServer) {
        forged.push(flight);
        const before = flights.length;
        world.deliver({ ...flight, address: ELSEWHERE });
        expect(bytesOf(flights.slice(before))).toBeLessThanOrEqual(flight.bytes.length);
      }
      return true;
    });
    connection.sendMessage(new Uint8Array(100_000));
    client.sendMessage('', Qos.Unreliable);
    world.run(3000);
    const stray = flights.filter(({ address }) => address.port === ELSEWHERE.port);
    expect(new Set(stray.map(({ bytes }) => bytes[0]))).toEqual(new Set([0x1c]));
    expect(bytesOf(stray)).toBeLessThanOrEqual(bytesOf(forged));
    expect([connection.address, player.events.length]).toEqual([player.address, 2]);
  });

  test('the answer to a challenge holds only for its address, and only until the next move', () => {
    const world = new World(mode);
    const { connection, player } = world.join();
    const home = player.address;
    const isAnswer = ({ toServer, bytes }: Flight) => toServer && bytes.length === (mode === 'clear' ? 44 : 56);
    const flights = world.record((flight) => !isAnswer(flight));
    world.move(player, ELSEWHERE);
    world.until(() => flights.filter(isAnswer).length === 3);
    const [stolen, timely, late] = flights.filter(isAnswer);
    world.deliver({ ...stolen, address: { ...ELSEWHERE, port: 10 } });
    expect(connection.address).toEqual(home);
    world.deliver(timely);
    expect(connection.address).toEqual(ELSEWHERE);
    world.tap = () => true;
    world.move(player, home);
    world.until(() => connection.address.port === home.port);
    world.deliver(late);
    expect(connection.address).toEqual(home);
  });

  test('a move to a banned host ends the connection', () => {
    const world = new World(mode);
    const { player } = world.join();
    world.server.ban(ELSEWHERE);
    world.move(player, ELSEWHERE);
    world.until(() => player.reason);
    expect(player.reason).toEqual({ code: 'banned' });
  });
});

describe.each(MODES)('a cookie, %s', (mode) => {
  function withheldRequest() {
    const world = new World(mode);
    const flights = world.record(({ bytes }) => bytes[0] !== 0x11);
    const player = world.add();
    world.until(() => flights.length === 3);
    return { world, player, request: flights[2] };
  }

  test('holds only for the address it was sent to', () => {
    const { world, request } = withheldRequest();
    world.deliver({ ...request, address: { ...request.address, port: 1 } });
    expect(world.server.stats).toMatchObject({ pending: 0, rejected: { cookie: 1 } });
    world.deliver(request);
    expect(world.server.stats.pending).toBe(1);
  });

  test.each([
    [10_000, 1],
    [20_000, 0],
  ])('after %i ms starts %i handshakes', (ageMs, pending) => {
    const { world, request } = withheldRequest();
    world.server.update(ageMs);
    world.deliver(request);
    expect(world.server.stats.pending).toBe(pending);
  });

  test('is replaced when the client’s address changes in mid-handshake', () => {
    const { world, player } = withheldRequest();
    world.tap = () => true;
    world.move(player, ELSEWHERE);
    world.run(1000);
    expect(player.events).toEqual(['connect']);
  });
});

test('a client cannot draw a Challenge to another address with a shorter datagram', () => {
  const world = new World('clear');
  const flights = world.record();
  world.join();
  const welcome = flights.find(({ bytes }) => bytes[0] === 0x19)!.bytes;
  const envelope = new Envelope(readUint32(welcome, 9), readUint32(welcome, 13));
  const answers = world.record();
  for (let length = 0; length < 20; length++) {
    const bytes = new Uint8Array(13 + (length % 7));
    envelope.seal(2, new Uint8Array(length % 7), bytes);
    world.deliver({ toServer: true, bytes, address: ELSEWHERE });
  }
  // Only the two datagrams of 19 bytes are answered.
  expect(answers.map(({ bytes }) => bytes.length)).toEqual([19, 19]);
});

describe('encryption', () => {
  test('hides secrets, names and messages', () => {
    const world = new World('encrypted', { password: secrets.password });
    const flights = world.record();
    const { client, connection, player } = world.join(secrets);
    client.sendMessage('secret-up');
    connection.sendMessage('secret-down');
    connection.close('secret-text');
    world.until(() => player.reason);
    expect(player.events).toContain('secret-down');
    expect(flights.map(({ bytes }) => text(bytes)).join()).not.toContain('secret');
  });

  test.each([
    ['has another key', 'encrypted', { serverKey: keyPairOf(8).publicKey }, 'the server has another key'],
    ['does not encrypt', 'clear', { crypto: nodeCrypto, serverKey: KEY_PAIR.publicKey }, 'the server does not encrypt'],
    [
      'alone encrypts',
      'encrypted',
      { crypto: undefined, serverKey: undefined, encryptedTransport: true },
      'the server requires encryption',
    ],
  ] as const)('a server that %s ends in server-key before any secret is sent', (_, mode, options, text) => {
    const world = new World(mode);
    const flights = world.record();
    const player = world.add({ ...secrets, ...options });
    player.client.sendMessage('secret-message');
    world.run(2000);
    expect([player.events, player.reason, world.peers]).toEqual([['disconnect'], { code: 'server-key', text }, []]);
    // Only Hellos and Requests, which hold nothing of the user's.
    expect(flights.filter(({ toServer, bytes }) => toServer && bytes[0] > 0x11)).toEqual([]);
  });
});
