import { Envelope } from '../../src/connection/security/envelope.js';
import { DatagramType, HandshakeFormat, Suite } from '../../src/connection/wire/datagrams.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { KEY_PAIR, MODES, text, World } from './world.js';

const [TLS, OTHER_TLS, UDP] = ['tls', 'tls-2', 'udp'].map((address) => ({ address, port: 1 }));
const encryptedTransport = ({ address }: { address: string }) => address.startsWith('tls');
const WITHOUT_NOISE = { crypto: undefined, serverKey: undefined, encryptedTransport: true };
const REFUSED = { code: 'server-key', text: 'the server requires encryption' };

describe('encryptedTransport as a function of the address, beside crypto', () => {
  test('a client at such an address may join without Noise, and any other must use it', () => {
    const world = new World('encrypted', { encryptedTransport, password: 'p' });
    const flights = world.record();
    const join = (options: object, address: object) => world.add({ password: 'p', ...options }, address as any);
    const players = [join(WITHOUT_NOISE, TLS), join({}, OTHER_TLS), join({}, UDP)];
    const refused = join(WITHOUT_NOISE, { ...UDP, port: 2 });
    world.run(500);
    world.server.broadcast('m'.repeat(3000));
    world.run(500);
    expect([players.map(({ events }) => events[1].length), refused.reason]).toEqual([[3000, 3000, 3000], REFUSED]);
    const readableAt = flights
      .filter(({ bytes }) => text(bytes).includes('mmmmmmmm'))
      .map(({ address }) => address.address);
    expect(new Set(readableAt)).toEqual(new Set(['tls']));
    expect(world.peers.map(({ connection }) => connection.stats.mtu)).toEqual([1024, 1024, 1024]);
    expect(Math.max(...flights.map(({ bytes }) => bytes.length))).toBeLessThanOrEqual(1024);
  });

  test.each([
    ['plain true', true],
    ['a promise', async () => true],
    ['a truthy value', () => 'yes'],
  ])('%s lets nobody off', (_, encryptedTransport: any) => {
    const world = new World('encrypted', { encryptedTransport });
    const player = world.add(WITHOUT_NOISE, TLS);
    world.run(500);
    expect(player.reason).toEqual(REFUSED);
  });

  test('a cookie for Noise does not open a clear connection', () => {
    const world = new World('encrypted', { encryptedTransport });
    const flights = world.record(({ bytes }) => bytes[0] !== 0x11);
    world.add({}, UDP);
    world.until(() => flights.length === 3);
    const { bytes } = flights[2];
    const request = new HandshakeFormat('test').write(
      DatagramType.Request,
      bytes.subarray(1, 9),
      Uint8Array.of(Suite.Clear),
      bytes.subarray(10, 18),
    );
    world.server.receivePacket(request, UDP);
    expect([flights.length, world.server.stats.pending, world.server.stats.rejected.malformed]).toEqual([3, 0, 1]);
  });

  test('a connection with Noise moves anywhere, and one without hears of a restart too', () => {
    const world = new World('encrypted', { encryptedTransport });
    const [noise, plain] = [world.join({}, OTHER_TLS), world.join(WITHOUT_NOISE, TLS)];
    world.move(noise.player, UDP);
    world.until(() => noise.connection.address.address === 'udp', 2000);
    world.restart();
    world.until(() => plain.player.reason, 2000);
    expect(plain.player.reason!.text).toBe('the server no longer knows this connection');
  });
});

test.each(MODES)(
  'on a server that is %s, a connection without Noise never moves to an address that is not such',
  (mode) => {
    const world = new World(mode, { encryptedTransport });
    const { client, connection, player, peer } = world.join(WITHOUT_NOISE, TLS);
    world.move(player, UDP);
    const flights = world.record();
    client.sendMessage('up');
    connection.sendMessage('down');
    world.run(3000);
    expect([connection.address, peer.events]).toEqual([TLS, ['connect']]);
    expect(flights.filter(({ toServer, address }) => !toServer && address.address === 'udp')).toEqual([]);
    world.move(player, OTHER_TLS);
    world.run(5000);
    expect([connection.address, peer.events[1], player.events[1]]).toEqual([OTHER_TLS, 'up', 'down']);
  },
);

test.each([
  [undefined, undefined],
  ['p', REFUSED],
])('without crypto and with a password of %p, a client at another address ends with %p', (password, reason) => {
  const world = new World('clear', { encryptedTransport, password });
  const [inside, outside] = [TLS, UDP].map((address) => world.add({ password }, address));
  world.run(500);
  expect([inside.events, outside.reason]).toEqual([['connect'], reason]);
});

describe('2^28 datagrams under one key', () => {
  const SPENT = { code: 'timeout', text: 'the connection has used its keys for as long as is safe' };

  test.each([DatagramType.ClientData, DatagramType.ServerData])(
    'the side that seals type %i ends just before, and says why',
    (type) => {
      // Stands in for days of traffic: each of these counts for 2^13 datagrams, and the cipher skips them.
      const [huge, room] = [new Uint8Array(2 ** 24 - 25), new Uint8Array(2 ** 24)];
      const aes256Gcm = (key: Uint8Array) => {
        const { seal, open } = nodeCrypto.aes256Gcm(key);
        return { open, seal: (...args: Parameters<typeof seal>) => (args[2] === huge ? undefined : seal(...args)) };
      };
      const crypto = { ...nodeCrypto, aes256Gcm };
      const world = new World('encrypted', { crypto, keyPair: KEY_PAIR });
      const spy = jest.spyOn(Envelope.prototype, 'seal');
      const { player, peer } = world.join({ crypto });
      const envelope = spy.mock.contexts[spy.mock.calls.findIndex(([sealed]) => sealed === type + 1)] as Envelope;
      spy.mockRestore();
      const wear = (uses: number) => {
        for (let used = 0; used < uses; used += 2 ** 13) envelope.seal(type, huge, room);
        world.run(2000);
        return [player.reason, peer.reason];
      };
      expect(wear(2 ** 28 - 2 ** 21)).toEqual([undefined, undefined]);
      expect(wear(2 ** 20)).toEqual([SPENT, SPENT]);
    },
  );

  test('a receiver watches the count of a peer that does not', () => {
    const anyTag = { seal() {}, open: () => new Uint8Array(0) };
    const envelope = new Envelope(1, { sending: anyTag, receiving: anyTag, handshakeHash: new Uint8Array(0) });
    const spentAt = (counter: number) => {
      const datagram = Buffer.alloc(25);
      datagram.writeUInt32LE(counter, 5);
      envelope.open(datagram);
      return envelope.isSpent;
    };
    expect([2 ** 27, 2 ** 28 - 1].map(spentAt)).toEqual([false, true]);
  });
});
