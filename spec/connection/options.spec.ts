import { Client, Discovery, Server } from '../../src/connection/index.js';
import { BufferPool } from '../../src/index.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { KEY_PAIR, keyPairOf, World } from './world.js';

const required = { protocolId: 'test', transmit() {}, receive() {} };

function expectThrow(call: () => unknown, type: ErrorConstructor, message: string) {
  expect(call).toThrow(type);
  expect(call).toThrow(message);
}

describe.each([Client, Server])('%p refuses', (Side: any) => {
  test.each([
    [{ protocolId: undefined }, TypeError, 'protocolId must be a string'],
    [{ receive: undefined }, TypeError, 'receive must be a function'],
    [{ lost: 1 }, TypeError, 'lost must be a function'],
    [{ timeout: 1 }, TypeError, 'options has no "timeout"'],
    [{ timeoutMs: 0 }, RangeError, 'timeoutMs must be'],
    [{ whenClosed: 'ignore' }, RangeError, 'whenClosed must be one of "throw", "drop"'],
    [{ encryptedTransport: 1 }, TypeError, 'encryptedTransport must be a boolean'],
    [{ version: 1 }, TypeError, 'version must be a string'],
    [{ version: 'é'.repeat(128) }, RangeError, 'version must be at most 255 bytes, got 256'],
    [{ password: '' }, TypeError, 'password would travel in clear'],
    [{ crypto: nodeCrypto }, TypeError, 'crypto needs'],
    [{ crypto: {} }, TypeError, 'crypto.x25519 must be a function'],
    [{ random: Math.random }, TypeError, 'random must fill its argument'],
    [{ endpoint: { mtu: 127 } }, RangeError, 'mtu must be an integer from 128 to 65507'],
    [{ endpoint: { maxSendBytes: 0 } }, RangeError, 'maxSendBytes'],
    [{ endpoint: { lost() {} } }, TypeError, 'lost belongs beside endpoint'],
  ])('%p', (options, type, message) => expectThrow(() => new Side({ ...required, ...options }), type, message));
});

test.each([
  [Client, { credentials: 'token' }, TypeError, 'credentials would travel in clear'],
  [Client, { credentials: {}, encryptedTransport: true }, TypeError, 'credentials must be a string, an ArrayBuffer'],
  [Client, { credentials: new Uint8Array(8193), encryptedTransport: true }, RangeError, 'at most 8192 bytes'],
  [Client, { serverKey: KEY_PAIR.publicKey }, TypeError, 'serverKey needs crypto'],
  [Client, { crypto: nodeCrypto, serverKey: new Uint8Array(31) }, RangeError, 'serverKey must be 32 bytes, got 31'],
  [Server, { keyPair: KEY_PAIR }, TypeError, 'keyPair needs crypto'],
  [
    Server,
    { crypto: nodeCrypto, keyPair: { ...KEY_PAIR, secretKey: keyPairOf(8).secretKey } },
    RangeError,
    'does not belong',
  ],
  [Server, { maxConnections: 1.5 }, RangeError, 'maxConnections must be an integer'],
  [Server, { hostKey: 'ip' }, TypeError, 'hostKey must be a function'],
  [Client, { encryptedTransport: () => true }, TypeError, 'encryptedTransport must be a boolean, got a function'],
  [Discovery, {}, TypeError, 'options has no "receive"'],
])('%p refuses %#', (Side: any, options, type, message) => {
  expectThrow(() => new Side({ ...required, ...options }), type, message);
});

test('bad arguments throw, and change nothing', () => {
  const world = new World('clear');
  const server: any = world.server;
  const { client, connection, player } = world.join();
  expectThrow(() => server.receivePacket(new Uint8Array(1)), TypeError, 'an address must be');
  expectThrow(() => server.receivePacket('text', 'a'), TypeError, 'bytes must be');
  expectThrow(() => client.receivePacket(new Uint8Array(1), player.address as any), TypeError, 'sinceUpdateMs must be');
  expectThrow(() => server.broadcast(5), TypeError, 'data must be');
  expectThrow(() => server.broadcast('x', 9), RangeError, 'qos must be');
  expectThrow(() => server.broadcast('x', 3, { receipt: true }), TypeError, 'options has no "receipt"');
  expectThrow(() => server.ban(player.address, -1), RangeError, 'ms must be');
  for (const side of [client, server])
    expectThrow(() => side.close('x'.repeat(1025)), RangeError, 'at most 1024 bytes');
  for (const side of [client, connection, server]) expectThrow(() => side.abort(5), TypeError, 'text must be a string');
  for (const side of [client, connection]) {
    expectThrow(() => (side.timeoutMs = NaN), RangeError, 'timeoutMs must be a number of at least 1');
    expect(side.timeoutMs).toBe(10_000);
  }
  world.run(500);
  expect(player.events).toEqual(['connect']);
});

test('exceptions that pile up faster than calls can throw them come out together', () => {
  const world = new World('clear', { receive: () => JSON.parse('{') });
  const { client, peer } = world.join();
  for (let i = 0; i < 300; i++) client.sendMessage('');
  expect(() => world.run(100)).toThrow('callbacks threw 300 times');
  world.run(100);
  expect(peer.events).toHaveLength(301);
});

test('a bad message throws although nobody would get it', () => {
  const pool = new BufferPool();
  const world = new World('clear', { endpoint: { pool, maxMessageBytes: 10 } });
  const server: any = world.server;
  expectThrow(() => server.broadcast('x', 3, { channel: 256 }), RangeError, 'channel must be');
  expectThrow(() => server.broadcast(new Uint8Array(11)), RangeError, 'exceeds maxMessageBytes');
  const { connection } = world.join();
  expectThrow(() => server.broadcast('x', 3, { except: [connection] }), TypeError, 'except must be one Connection');
  connection.close();
  expectThrow(() => connection.sendMessage(5 as any), TypeError, 'data must be');
  server.broadcast('fine');
  expect(pool.lentBytes).toBe(0);
});
