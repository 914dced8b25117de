// Runs at a public address, and tells a room's host and each guest the other's address, as their NATs show it. It is a
// `Server`, so each address has proved that it is real, and the host's heartbeats keep its NAT open.

import { Server, type Connection, type ServerOptions, type SocketAddress } from 'reliable-endpoint/connection';

/** A player's `name` is its role and the room: `host canyon`, or `join canyon`. */
export const INTRODUCTIONS = { protocolId: 'introductions', endpoint: { maxMessageBytes: 256 } };

export function createIntroducer(transmit: ServerOptions['transmit']): Server {
  /** By the name that their guests give. */
  const hosts = new Map<string, Connection>();
  const guestsName = (host: Connection): string => host.name.replace(/^host /, 'join ');
  // Unlike `sendMessage`, this cannot throw at a player who has let its queue fill.
  const tell = (player: Connection, { address, port }: SocketAddress): void =>
    server.broadcast(JSON.stringify({ address, port }), undefined, { to: [player] });

  const server: Server = new Server({
    ...INTRODUCTIONS,
    transmit,
    connect(player) {
      const host = hosts.get(guestsName(player));
      if (player.name.startsWith('host ')) {
        if (host) player.close('the room is taken');
        else hosts.set(guestsName(player), player);
      } else if (host) {
        tell(host, player.address);
        tell(player, host.address);
        player.close();
      } else player.close('there is no such room');
    },
    disconnect(player) {
      if (hosts.get(guestsName(player)) === player) hosts.delete(guestsName(player));
    },
    receive: (player) => player.abort('an introducer only speaks'),
  });
  return server;
}
