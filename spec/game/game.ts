// The example game on the simulated network.

import { createHash } from 'node:crypto';
import { Network } from 'reliable-endpoint/sim';
import { Match } from '../../docs/examples/game/core/match.js';
import { Player } from '../../docs/examples/game/core/player.js';
import { readTicket, signTicket } from '../../docs/examples/game/server/tickets.js';

export const SECRET = 'a secret';
export const ticketOf = (name, secret = SECRET, nowMs = 0) => signTicket(secret, { playerId: name, name }, nowMs);

/** `restart` and `join` take the class to run, as a test may have a second release of the game. */
export function createGame(conditions = {}) {
  const network = new Network({ delayMs: 20, ...conditions });
  const traffic = createHash('sha256');
  const wire = (wiring) => ({
    ...wiring,
    encryptedTransport: true,
    transmit: (datagram, to?) => traffic.update(datagram) && wiring.transmit(datagram, to),
  });
  let saved = [];
  const startServer = (Release = Match): Match<unknown> =>
    network.addServer(
      (wiring) =>
        new Release({
          wiring: wire(wiring),
          readTicket: (ticket) => readTicket(SECRET, ticket, network.nowMs),
          saved,
          save: (seats) => (saved = JSON.parse(JSON.stringify(seats))),
          log() {},
        }),
    );
  function join(name, ticket = ticketOf(name), Release = Player) {
    const heard = { caught: [], chat: [], unsaid: [], answer: [], end: [] };
    const listeners = Object.fromEntries(Object.entries(heard).map(([key, all]) => [key, (one) => all.push(one)]));
    const player = network.addClient((wiring) => new Release({ wiring: wire(wiring), ticket, ...listeners }));
    return Object.assign(player, { heard });
  }
  const game = {
    network,
    match: startServer(),
    restart: (Release = Match) => (game.match = startServer(Release)),
    join,
    seatOf: (name) => game.match.seats.all.find((seat) => seat.name === name),
    sit(...names) {
      const players = names.map((name) => join(name));
      network.runUntil(() => players.every((player) => player.map && player.lantern));
      return players;
    },
    digest: () => traffic.digest('hex'),
  };
  return game;
}
