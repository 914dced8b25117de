import { Server, type ServerOptions } from '../../src/connection/index.js';
import { DatagramType, HandshakeFormat } from '../../src/connection/wire/datagrams.js';
import { nodeCrypto } from '../../src/node-crypto/index.js';
import { KEY_PAIR, keyPairOf, MODES, seededFill, World, type Flight, type Mode } from './world.js';

const UNKNOWN = { code: 'timeout', text: 'the server no longer knows this connection' };
const format = new HandshakeFormat('test');
const isOf = (type: DatagramType) => (flight: Flight) => (flight.bytes[0] & 0x0f) === type;

/** A server outside the network, and what it answers to a datagram. */
function otherServer(mode: Mode, options: Partial<ServerOptions> = {}) {
  const answers: Uint8Array[] = [];
  const server = new Server({
    protocolId: 'test',
    ...(mode === 'encrypted' && { crypto: nodeCrypto, keyPair: KEY_PAIR }),
    random: seededFill(99),
    transmit: (bytes) => answers.push(bytes),
    receive() {},
    ...options,
  });
  return ({ bytes, address }: Flight) => (server.receivePacket(bytes, address), answers.splice(0));
}

/** Keeps the server from answering for 3 s, in which the client inquires and `attack` runs each tick. Then all is well. */
function survivesSilence(world: World, attack: (flights: Flight[]) => void) {
  const { player } = world.join();
  const flights = world.record(() => false);
  for (let tick = 0; tick < 60; tick++) {
    world.step(50);
    attack(flights.splice(0).filter(({ toServer }) => toServer));
  }
  world.tap = () => true;
  world.run(2000, 50);
  return player.reason === undefined;
}

describe.each(MODES)('a server that does not know a connection, %s', (mode) => {
  test.each([0, 200, 500, 800, 990])(
    'the server restarts %i ms after a heartbeat: the client ends within 2 s',
    (afterMs) => {
      const world = new World(mode);
      world.network.configure({ delayMs: 100 });
      const { client, player } = world.join();
      world.run(3000);
      world.until(() => client.stats.silenceMs <= 10);
      world.run(afterMs);
      world.restart();
      const flights = world.record();
      expect(world.until(() => player.reason, 30_000, 16)).toBeLessThan(2000);
      expect([player.reason, world.server.stats.pending, world.server.nextUpdateMs]).toEqual([UNKNOWN, 0, Infinity]);
      const sizes = (type: DatagramType) => new Set(flights.filter(isOf(type)).map(({ bytes }) => bytes.length));
      expect([sizes(DatagramType.ResetRequest), sizes(DatagramType.Reset)]).toEqual([new Set([29]), new Set([25])]);
      expect(flights.filter(({ toServer }) => !toServer).every(isOf(DatagramType.Reset))).toBe(true);
    },
  );

  test.each(['sending', 'closing', 'joining', 'moved', 'sleeping'])('so does a client that is %s', (what) => {
    const authenticate = () => what !== 'joining' || new Promise<boolean>(() => {});
    const world = new World(mode, { authenticate }, 1, what === 'sleeping');
    const player = world.add();
    world.run(3000);
    world.restart();
    if (what === 'sending' || what === 'closing') player.client.sendMessage(new Uint8Array(100_000));
    if (what === 'closing') player.client.close();
    if (what === 'moved') world.move(player, { address: '192.0.2.1', port: 1 });
    world.until(() => player.reason, 2000);
    expect(player.reason).toEqual(UNKNOWN);
  });

  test('so does one that was given up during its own pause, and missed being told', () => {
    const world = new World(mode);
    const { player } = world.join();
    player.isRunning = false;
    world.run(11_000, 100);
    player.isRunning = true;
    world.until(() => player.reason, 2000);
    expect(player.reason).toEqual(UNKNOWN);
  });

  test('a ResetRequest without its padding, or for a live token, gets no answer; silence betrays no guessed id', () => {
    const world = new World(mode);
    const flights = world.record();
    const { player } = world.join();
    const id = flights.find(isOf(DatagramType.ClientControl))!.bytes.subarray(1, 5);
    const trueNonce = flights.find(isOf(DatagramType.Welcome))!.bytes.subarray(9, 17);
    const guessedNonce = Uint8Array.of(...id, 0, 0, 0, 0);
    const answersTo = (nonce: Uint8Array, ...body: Uint8Array[]) => {
      const answers = world.record();
      world.server.receivePacket(format.write(DatagramType.ResetRequest, nonce, ...body), player.address);
      return answers.length;
    };
    expect([answersTo(trueNonce, id, new Uint8Array(12)), answersTo(guessedNonce, new Uint8Array(15))]).toEqual([0, 0]);
    expect([answersTo(guessedNonce, id, new Uint8Array(12)), answersTo(guessedNonce, new Uint8Array(16))]).toEqual([
      1, 1,
    ]);
  });

  test('a stranger cannot forge it, not even with the connection’s id and the server’s help', () => {
    const world = new World(mode);
    const [ask, fill] = [otherServer(mode), seededFill(3)];
    const survives = survivesSilence(world, (flights) => {
      for (const flight of flights.filter(isOf(DatagramType.ResetRequest))) {
        const guess = flight.bytes.slice(1, 9);
        fill(guess.subarray(4));
        const [bytes] = ask({
          ...flight,
          bytes: format.write(DatagramType.ResetRequest, guess, flight.bytes.subarray(9, -4)),
        });
        world.deliver({ ...flight, toServer: false, bytes });
      }
    });
    expect([survives, world.players[0].client.stats.rejected.foreign > 0]).toEqual([true, true]);
  });

  test.each([
    ['another protocolId', { protocolId: 'other' }, 0],
    ['the same identity', {}, 0],
    ['the same identity, far away', {}, 300],
  ])('another server on the same socket does not cause it, under loss: %s', (_, options, delayMs) => {
    const world = new World(mode);
    const { player } = world.join();
    const ask = otherServer(mode, options);
    world.network.configure({ delayMs, loss: 0.2 });
    let requests = 0;
    const deliver = world.deliver.bind(world);
    world.deliver = (flight, sinceMs) => {
      requests += Number(isOf(DatagramType.ResetRequest)(flight));
      if (flight.toServer) for (const bytes of ask(flight)) world.send({ ...flight, toServer: false, bytes });
      deliver(flight, sinceMs);
    };
    world.run(30_000, 20);
    world.isServerRunning = false;
    world.run(3000, 20);
    expect([player.reason, requests > 0]).toEqual([undefined, true]);
  });
});

describe('with crypto, nobody on the path can forge it', () => {
  const relay = (world: World, answer: (flight: Flight) => Uint8Array[]) => (flights: Flight[]) => {
    for (const flight of flights)
      for (const bytes of answer(flight)) world.deliver({ ...flight, toServer: false, bytes });
  };

  test.each([
    ['with another key', 'encrypted', { keyPair: keyPairOf(8) }, true],
    ['with no key', 'clear', {}, true],
    ['whereas the true key does end it', 'encrypted', {}, false],
  ] as const)('by running a server %s', (_, mode, options, survives) => {
    const world = new World('encrypted');
    expect(survivesSilence(world, relay(world, otherServer(mode, options)))).toBe(survives);
  });

  test('by asking the true server about another id with the same nonce', () => {
    const world = new World('encrypted');
    const ask = otherServer('encrypted');
    const aboutAnother = (flight: Flight) =>
      ask({
        ...flight,
        bytes: format.write(DatagramType.ResetRequest, flight.bytes.subarray(1, 9), new Uint8Array(16)),
      });
    expect(survivesSilence(world, relay(world, aboutAnother))).toBe(true);
    expect(world.players[0].client.stats.rejected.checksum).toBeGreaterThan(0);
  });

  test('by reading the token off the Welcome', () => {
    const world = new World('encrypted');
    const flights = world.record();
    const { player } = world.join();
    world.restart();
    world.until(() => player.reason);
    const token = Buffer.from(flights.find(isOf(DatagramType.Reset))!.bytes.subarray(9, 21));
    expect(Buffer.from(flights.find(isOf(DatagramType.Welcome))!.bytes).includes(token)).toBe(false);
  });
});
