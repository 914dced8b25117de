// What connections have gained since a release must work, or do no harm, when the other side runs that release.

import { Network } from 'reliable-endpoint/sim';
import { hideable } from '../connection/hidden-tab.js';
import { current, loadRelease, PAIRINGS, RELEASES } from './releases.js';

describe.each(RELEASES)('newer features of connections, toward $version', ({ commit, isFirst }) => {
  describe.each(PAIRINGS)('an old $older, $security', ({ older, security }) => {
    /** `mine` is the side that runs today's code, and `seen` what the other side's callbacks got. */
    function connect(conditions = {}, clientOptions = {}, endpoint = {}) {
      const released = loadRelease(commit);
      const [{ Server }, { Client }] = older === 'server' ? [released, current] : [current, released];
      const network = new Network({ delayMs: 20, ...conditions });
      const keyPair = current.generateKeyPair();
      const common = { protocolId: 'game', endpoint, encryptedTransport: true };
      const secure = (keys) => security === 'encrypted' && { crypto: current.nodeCrypto, ...keys };
      const seen: unknown[] = [];
      const note = (side, event) => void (side === older && seen.push(event));
      const startServer = () =>
        network.addServer(
          (wiring) =>
            new Server({
              ...wiring,
              ...common,
              ...secure({ keyPair }),
              receive: (_, { length }) => note('server', length),
              disconnect: (_, reason) => note('server', reason),
            }),
        );
      const server = startServer();
      const client = network.addClient(
        (wiring) =>
          new Client({
            ...wiring,
            ...common,
            ...secure({ serverKey: keyPair.publicKey }),
            ...clientOptions,
            receive: ({ length }) => note('client', length),
            disconnect: (reason) => note('client', reason),
          }),
      );
      network.runUntil(() => client.state === 'connected', 5000);
      const [connection] = server.connections;
      return { network, server, client, startServer, seen, mine: older === 'server' ? client : connection };
    }

    test('abort', () => {
      const { network, mine, seen } = connect();
      mine.abort('gone');
      network.run(100);
      expect(seen).toEqual([{ code: 'closed', text: 'gone' }]);
    });

    test('a close that cannot finish', () => {
      const { network, mine, seen } = connect({ bytesPerSecond: 250_000 });
      mine.sendMessage(new Uint8Array(4_000_000));
      mine.close('kicked');
      network.run(12_000);
      expect(seen).toEqual([{ code: 'timeout', text: 'kicked' }]);
    });

    test('peerTimeMs runs evenly', () => {
      const { network, mine } = connect({ delayMs: 50, jitterMs: 20, reorder: true });
      for (let frame = 0; frame < 1000; frame++) {
        const beforeMs = mine.peerTimeMs;
        network.step(10);
        expect(Math.abs(mine.peerTimeMs - beforeMs - 10)).toBeLessThanOrEqual(1);
      }
    });

    test('a shorter timeout', () => {
      const { network, mine } = connect();
      network.run(3500);
      mine.timeoutMs = 400;
      network.run(5000);
      expect(mine.state).toBe('connected');
    });

    test('smaller datagrams for a tunnel', () => {
      const { network, mine, seen } = connect({ mtu: 1252 }, {}, { mtu: 1400 });
      mine.sendMessage(new Uint8Array(5000));
      network.run(10_000);
      expect(seen).toEqual([5000]);
    });

    test('unreliable snapshots follow the size of the path, down and up', () => {
      const { network, mine, seen } = connect({ mtu: 548 });
      const play = (count: number) => {
        seen.length = 0;
        for (let i = 0; i < count; i++) {
          mine.sendMessage(new Uint8Array(900), current.Qos.UnreliableSequenced);
          network.run(48);
        }
      };
      play(200);
      play(100);
      expect(seen).toEqual(Array(100).fill(900));
      network.configure({ mtu: Infinity });
      play(800);
      expect(mine.stats.mtu).toBe(1024);
    });

    test('a restart is noticed, with the first release only by the timeout', () => {
      const { network, client, startServer } = connect();
      startServer();
      expect(network.runUntil(() => client.state === 'closed')).toBeLessThan(isFirst ? 10_100 : 2000);
      expect(client.stats.rejected.malformed).toBe(0);
    });

    if (older === 'server') {
      test.each([128, 1024])('8 kB of credentials through a short queue, at an mtu of %i', (mtu) => {
        const credentials = new Uint8Array(8192);
        const { server } = connect({ bytesPerSecond: 125_000, queueMs: 50 }, { credentials }, { mtu });
        expect([server.connections.size, server.stats.rejected.malformed]).toEqual([1, 0]);
      });
    }
  });

  test('acceptVersion lets an old client of another version in, or refuses it', () => {
    const network = new Network();
    const common = { protocolId: 'game', receive() {} };
    const acceptVersion = (version) => version === '1';
    const server = network.addServer((wiring) => new current.Server({ ...wiring, ...common, acceptVersion }));
    const disconnect = jest.fn();
    for (const version of ['0', '1']) {
      network.addClient((wiring) => new (loadRelease(commit).Client)({ ...wiring, ...common, version, disconnect }));
    }
    network.run(500);
    expect([...server.connections].map(({ version }) => version)).toEqual(['1']);
    expect(disconnect.mock.calls).toEqual([[{ code: 'version' }]]);
  });

  test('an old client in a hidden tab stays', () => {
    const network = new Network({ delayMs: 20 });
    const common = { protocolId: 'game', receive() {} };
    const server = network.addServer((wiring) => new current.Server({ ...wiring, ...common }));
    const tab = network.addClient((wiring) => hideable(new (loadRelease(commit).Client)({ ...wiring, ...common })));
    network.run(2000);
    tab.isHidden = true;
    network.run(130_000);
    expect([tab.client.state, server.connections.size]).toEqual(['connected', 1]);
  });

  test('an old client joins without Noise where the transport encrypts, and is told of a shutdown', () => {
    const network = new Network();
    const common = { protocolId: 'game', receive() {} };
    const security = { crypto: current.nodeCrypto, keyPair: current.generateKeyPair(), encryptedTransport: () => true };
    const server = network.addServer((wiring) => new current.Server({ ...wiring, ...common, ...security }));
    const reasons: unknown[] = [];
    const disconnect = (reason) => reasons.push(reason);
    const join = () =>
      network.addClient((wiring) => new (loadRelease(commit).Client)({ ...wiring, ...common, disconnect }));
    join();
    network.runUntil(() => server.connections.size === 1);
    server.close('bye');
    join();
    network.run(500);
    expect(reasons).toEqual(Array(2).fill({ code: 'shutdown', text: 'bye' }));
  });
});
