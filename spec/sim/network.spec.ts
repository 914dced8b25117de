import { scrypt } from 'node:crypto';
import { promisify } from 'node:util';
import { Client, Server, type ServerOptions } from '../../src/connection/index.js';
import { generateKeyPair, nodeCrypto } from '../../src/node-crypto/index.js';
import { Network, type NetworkOptions } from '../../src/sim/index.js';

const keyPair = generateKeyPair();

/** An encrypted chat. `log` has each datagram's bytes, and each message, with its time. */
function chat(options: NetworkOptions, serverOptions: (network: Network) => Partial<ServerOptions> = () => ({})) {
  const network = new Network(options);
  const log: string[] = [];
  const heard: string[] = [];
  const common = { protocolId: 'chat', crypto: nodeCrypto };
  const server = network.addServer(
    ({ transmit, random }): Server =>
      new Server({
        ...common,
        keyPair,
        random,
        transmit: (bytes, to) => (log.push(`${network.nowMs} ${to.address} ${bytes}`), transmit(bytes, to)),
        receive: (_, message) => server.broadcast(message),
        ...serverOptions(network),
      }),
  );
  const join = (name: string, own = {}) =>
    network.addClient(
      (wiring) =>
        new Client({
          ...wiring,
          ...common,
          name,
          serverKey: keyPair.publicKey,
          receive: (message) => heard.push(`${name}: ${Buffer.from(message)}`),
        }),
      own,
    );
  return { network, server, join, log, heard };
}

/** Hosts that only note the calls that they get. */
function probes(options: NetworkOptions = {}, clientOptions = {}) {
  const network = new Network({ tickMs: 10, ...options });
  const make = ({ transmit }: any) => {
    const calls: unknown[] = [];
    const receivePacket = ([byte]: Uint8Array, ...rest: unknown[]) => calls.push([byte, ...rest]);
    return { calls, transmit, receivePacket, update: (dtMs: number) => calls.push(dtMs), nextUpdateMs: 25 };
  };
  const server = network.addServer(make);
  const client = network.addClient(make, clientOptions);
  return { network, server, client, make, address: network.addressOf(client) };
}

test('four players under loss all hear each other, and the same seed replays every byte', () => {
  const play = (seed: number) => {
    const { network, server, join, log, heard } = chat({ seed, delayMs: 40, jitterMs: 10, loss: 0.2 });
    const clients = ['a', 'b', 'c', 'd'].map((name) => join(name));
    network.runUntil(() => server.connections.size === 4);
    for (const client of clients) client.sendMessage('hi');
    network.runUntil(() => heard.length === 16);
    return log;
  };
  expect(play(7)).toEqual(play(7));
  expect(play(8)).not.toEqual(play(7));
});

test('each client has conditions of its own, which can change for one direction, one client or all', () => {
  const { network, join } = chat({ delayMs: 10 });
  const [near, far] = [join('near'), join('far', { delayMs: 100 })];
  const roundTrips = (...clients: Client[]) => (network.run(5000), clients.map(({ stats }) => Math.round(stats.rttMs)));
  expect(roundTrips(near, far)).toEqual([20, 200]);
  network.configure({ delayMs: 30 }, near);
  network.linksOf(far).up.configure({ delayMs: 0 });
  expect(roundTrips(near, far)).toEqual([60, 100]);
  network.configure({ delayMs: 5 });
  expect(roundTrips(near, far, join('late'))).toEqual([10, 10, 10]);
});

test('a datagram arrives with its sender’s address and its time within the step', () => {
  const { network, server, client, address } = probes({ delayMs: 13 });
  client.transmit(Uint8Array.of(1));
  server.transmit(Uint8Array.of(2), address);
  server.transmit(Uint8Array.of(3), { address: 'nobody', port: 1 });
  expect(network.runUntil(() => client.calls.length > 1)).toBe(20);
  expect([server.calls, client.calls]).toEqual([
    [10, [1, address, 3], 10],
    [10, [2, 3], 10],
  ]);
});

test('a paused host gets what its socket had room for, and then the whole pause', () => {
  const { network, server, client, address } = probes();
  network.pause(client);
  for (let i = 0; i < 5; i++) server.transmit(new Uint8Array(60_000).fill(i), address);
  network.run(1000);
  expect(client.calls).toEqual([]);
  network.resume(client);
  network.step();
  expect(client.calls).toEqual([[0, 1000], [1, 1000], [2, 1000], 1010]);
});

test.each(['server', 'client'] as const)('a %s that is cut off runs on, and neither hears nor is heard', (side) => {
  const hosts = probes();
  const { network, server, client, address } = hosts;
  const exchange = (byte: number) => {
    client.transmit(Uint8Array.of(byte));
    server.transmit(Uint8Array.of(byte), address);
    network.step();
  };
  network.cut(hosts[side]);
  exchange(1);
  network.restore(hosts[side]);
  exchange(2);
  expect([server.calls, client.calls]).toEqual([
    [10, [2, address, 0], 10],
    [10, [2, 0], 10],
  ]);
});

test('a client that moves loses what was on its way, and keeps its connection', () => {
  const { network, server, client, address } = probes({ delayMs: 5 });
  server.transmit(Uint8Array.of(1), address);
  network.move(client);
  server.transmit(Uint8Array.of(2), address);
  server.transmit(Uint8Array.of(3), network.addressOf(client));
  network.step();
  expect(client.calls).toEqual([[3, 5], 10]);

  const game = chat({ delayMs: 20 });
  const player = game.join('a');
  game.network.run(1000);
  game.network.move(player, { address: '192.0.2.1', port: 1 });
  game.network.run(2000);
  expect([...game.server.connections].map(({ address }) => address)).toEqual([{ address: '192.0.2.1', port: 1 }]);
});

test('a new server takes the place of the old, and a removed client is called no more', () => {
  const { network, server, client, make, address } = probes();
  const next = network.addServer(make);
  server.transmit(Uint8Array.of(1), address);
  client.transmit(Uint8Array.of(2));
  network.step();
  network.remove(client);
  client.transmit(Uint8Array.of(3));
  network.step();
  expect([server.calls, next.calls, client.calls]).toEqual([[], [[2, address, 0], 10, 10], [10]]);
});

test("a removed client's last datagram still arrives, and then its links are run no more", () => {
  const { network, server, client, address } = probes({ delayMs: 25 });
  const update = jest.spyOn(network.linksOf(client).up, 'update');
  client.transmit(Uint8Array.of(1));
  network.remove(client);
  network.run(100);
  expect(server.calls).toContainEqual([1, address, 5]);
  expect(update).toHaveBeenCalledTimes(3);
});

test('a host that sleeps is updated only when nextUpdateMs falls due, and is told when a datagram came', () => {
  const { network, server, client, address } = probes({ delayMs: 14 }, { sleeps: true });
  server.transmit(Uint8Array.of(1), address);
  network.run(60);
  expect(client.calls).toEqual([[1, 14], 30, 30]);
});

test('an exception leaves the step, and no host loses time or datagrams by it', () => {
  const { network, server, client, address } = probes();
  jest.spyOn(server, 'update').mockImplementationOnce(() => JSON.parse('{'));
  server.transmit(Uint8Array.of(1), address);
  expect(() => network.step()).toThrow('JSON');
  network.step();
  expect(client.calls).toEqual([[1, 10], 20]);
});

describe('an asynchronous authenticate', () => {
  test('that awaits only other promises needs no more than runAsync', async () => {
    const { network, join } = chat({}, () => ({ authenticate: async () => await Promise.resolve(true) }));
    const client = join('a');
    await network.runAsync(200);
    expect(client.state).toBe('connected');
  });

  test('that does real work takes the virtual time that waitFor is given, in every run', async () => {
    const check = async (name: string) => {
      await promisify<string, string, number, object>(scrypt)(name, 'salt', 8, { N: 1024 });
      if (name === 'broken') throw new Error('database');
      return name === 'good';
    };
    const play = async () => {
      const { network, server, join, log } = chat({}, (network) => ({
        authenticate: ({ name }) => network.waitFor(check(name), 3000),
      }));
      const clients = ['good', 'bad', 'broken'].map((name) => join(name));
      const tookMs = await network.runUntilAsync(() => clients.every(({ state }) => state !== 'connecting'));
      expect(Math.floor(tookMs / 250)).toBe(3000 / 250);
      expect([server.connections.size, server.stats.authenticateErrors]).toEqual([1, 1]);
      return log;
    };
    expect(await play()).toEqual(await play());
  });
});

test('bad arguments and calls get an error that names the cause', async () => {
  const { network, server, client, make } = probes() as any;
  expect(() => new Network({ los: 1 } as any)).toThrow('options has no "los"');
  expect(() => new Network({ loss: 2 })).toThrow('loss must be a number from 0 to 1');
  expect(() => network.addClient({})).toThrow('create must be a function');
  expect(() => network.addClient(() => {})).toThrow('the result of create must be an object');
  expect(() => network.addServer(() => ({}))).toThrow("the host's receivePacket must be a function");
  expect(() => network.addClient(make, { address: 'a' })).toThrow('address must be an object');
  expect(() => network.addClient(() => ({ ...client, nextUpdateMs: null }), { sleeps: true })).toThrow('sleeps needs');
  expect(() => network.pause({})).toThrow('host must be a server or client on this network');
  expect(() => network.move(server)).toThrow('client must be one that was added');
  expect(() => network.step(-1)).toThrow('dtMs must be');
  expect(() => network.runUntil(() => false, 100)).toThrow('did not hold within 100 ms');
  await expect(network.runUntilAsync(() => false, 100)).rejects.toThrow('did not hold within 100 ms');
  client.update = () => network.step();
  expect(() => network.step()).toThrow('from inside one of its own steps');
  network.waitFor(true);
  expect(() => network.run(10)).toThrow('waitFor needs runAsync');
});

test('clients behind one uplink share its rate and its queue, and then each has its own delay', () => {
  const uplink = { bytesPerSecond: 250_000, queueMs: 10 }; // 4 ms for each datagram
  const { network, server, client, make } = probes({ delayMs: 3, uplink });
  const far = network.addClient(make, { delayMs: 13 });
  [client, far, client, far].forEach((to, i) => server.transmit(new Uint8Array(972).fill(i), network.addressOf(to)));
  network.run(30);
  expect(client.calls).toEqual([[0, 7], 10, [2, 5], 10, 10]);
  expect(far.calls).toEqual([10, 10, [1, 1], 10]);
  expect(network.linksOf(far).uplink?.stats).toMatchObject({ sent: 4, dropped: 1 });
  expect(() => new Network({ uplink: { rate: 1 } as any })).toThrow('uplink');
});
