import { allModes } from './ledger.js';
import { Lobby } from './lobby.js';
import { NETWORKS, TICK_MS } from './networks.js';
import { current, loadRelease, PAIRINGS, RELEASES } from './releases.js';

describe.each(RELEASES)('connections between $version and today', ({ commit }) => {
  describe.each(PAIRINGS)('an old $older, $security', ({ older, security }) => {
    describe.each(Object.entries(NETWORKS))('on a network that is %s', (_, network) => {
      function connect(maxBytes = 100) {
        const released = loadRelease(commit);
        const lobby = new Lobby(older === 'server' ? released : current, network, security === 'encrypted');
        const player = lobby.join(older === 'client' ? released : current, allModes(maxBytes), allModes(maxBytes));
        return { lobby, player };
      }

      test.each([
        { maxBytes: 100, everyMs: TICK_MS },
        { maxBytes: 4000, everyMs: 15 * TICK_MS },
      ])('carries every mode both ways, at up to $maxBytes bytes', ({ maxBytes, everyMs }) => {
        const { lobby, player } = connect(maxBytes);
        for (let i = 0; i < 150; i++) {
          for (const ledger of player.up) ledger.send(player.client);
          for (const ledger of player.down) ledger.send(player.connection);
          lobby.run(everyMs);
        }
        lobby.settle();
        for (const ledger of [...player.up, ...player.down]) ledger.verify();
        expect([player.client.stats.rejected.malformed, player.connection.stats.rejected.malformed]).toEqual([0, 0]);
        expect(player.reasons).toEqual({});
      });

      test('stays up while idle, and follows the client to another address', () => {
        const { lobby, player } = connect();
        lobby.run(60_000);
        player.address = 'elsewhere';
        player.up[0].send(player.client);
        player.down[0].send(player.connection);
        lobby.run(15_000);
        player.up[0].verify();
        player.down[0].verify();
        expect(player.connection.address).toBe('elsewhere');
        expect(player.reasons).toEqual({});
      });

      test.each(['client', 'connection'] as const)('delivers what was sent before the %s closes', (side) => {
        const { lobby, player } = connect(20_000);
        const [ledger] = side === 'client' ? player.up : player.down;
        ledger.send(player[side]);
        player[side].close('good night');
        lobby.run(10_000);
        ledger.verify();
        const reason = { code: 'closed', text: 'good night' };
        expect(player.reasons).toEqual({ client: reason, server: reason });
      });
    });
  });
});
