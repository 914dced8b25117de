// New ways to send, or to stop sending, must work under loss toward a peer that knows nothing of them.
import { Qos } from 'reliable-endpoint';
import { allModes, Ledger, type Sender } from './ledger.js';
import { Lobby } from './lobby.js';
import { NETWORKS, TICK_MS } from './networks.js';
import { current, loadRelease, RELEASES } from './releases.js';

/** A ledger for each option that changes how messages travel, by channel. */
const withOptions = () => [
  new Ledger(Qos.UnreliableSequenced, 0, 4000, { delta: true }),
  new Ledger(Qos.ReliableSequenced, 1, 4000, { delta: true }),
  new Ledger(Qos.ReliableOrdered, 2, 500, { keys: 3 }),
];

describe.each(RELEASES)("today's connections toward $version", ({ commit, isFirst }) => {
  describe.each(['clear', 'encrypted'])('%s', (security) => {
    describe.each(Object.entries(NETWORKS))('on a network that is %s', (_, network) => {
      const lobbyOf = (library) => new Lobby(library, network, security === 'encrypted');

      test.each(['client', 'server'])('keys and deltas cross with an old %s', (older) => {
        const released = loadRelease(commit);
        const lobby = lobbyOf(older === 'server' ? released : current);
        const sentBy = (side: string) => (side === older && isFirst ? [] : withOptions());
        const player = lobby.join(older === 'client' ? released : current, sentBy('client'), sentBy('server'));
        for (let i = 0; i < 100; i++) {
          for (const ledger of player.up) ledger.send(player.client);
          for (const ledger of player.down) ledger.send(player.connection);
          lobby.run(10 * TICK_MS);
        }
        lobby.settle();
        for (const ledger of [...player.up, ...player.down]) ledger.verify();
      });

      test.each([
        ['every mode', () => allModes(2000)],
        ['keys and deltas', withOptions],
      ])('a room of old and new clients gets %s, and nobody else does', (_, makeLedgers) => {
        const lobby = lobbyOf(current);
        const [old, young, outsider] = [loadRelease(commit), current, loadRelease(commit)].map((library) =>
          lobby.join(library, [], makeLedgers()),
        );
        const to = [old.connection, young.connection];
        const room: Sender = {
          sendMessage: (data, qos, options) => lobby.server.broadcast(data, qos, { ...options, to }),
        };
        for (let i = 0; i < 100; i++) {
          // Ledgers that are alike make the same messages, so the others only note what the first one sends.
          for (const ledger of old.down) ledger.send(room);
          for (const ledger of [...young.down, ...outsider.down]) ledger.send({ sendMessage() {} });
          lobby.run(10 * TICK_MS);
        }
        lobby.settle();
        for (const ledger of [...old.down, ...young.down]) ledger.verify();
        expect(outsider.client.stats.messagesReceived).toBe(0);
      });

      test.each(['client', 'connection', 'server'] as const)('an old peer learns why the %s aborts', (side) => {
        const released = loadRelease(commit);
        const lobby = lobbyOf(side === 'client' ? released : current);
        const player = lobby.join(side === 'client' ? current : released, allModes(500_000), allModes(500_000));
        player.up[0].send(player.client);
        player.down[0].send(player.connection);
        lobby.run(200);
        (side === 'server' ? lobby.server : player[side]).abort('must go');
        lobby.run(2000);
        const reason = { code: side === 'server' ? 'shutdown' : 'closed', text: 'must go' };
        expect(player.reasons).toEqual({ client: reason, server: reason });
        expect([...player.up[0].arrived, ...player.down[0].arrived]).toEqual([]);
      });
    });
  });
});
