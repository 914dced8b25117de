// The page's networking: a player, over a link that can be made worse, over whichever transport is open.

import type { Bytes } from 'reliable-endpoint';
import { join, type ClientSide, type ClientWiring, type Session as Link } from '../../glue/join.js';
import { Player, type PlayerOptions } from '../core/player.js';
import { BadLink } from './bad-link.js';

export interface Session {
  player: Player;
  link: Link<ClientSide>;
  /** Adds loss in each direction, and delay to the round trip. */
  worsen(loss: number, roundTripMs: number): void;
}

export function startSession(options: Omit<PlayerOptions, 'wiring'>): Session {
  const end: PlayerOptions['end'] = (reason) => {
    link.close();
    options.end?.(reason);
  };
  const link = join('.', (wiring) => behindBadLink(wiring, { ...options, end }));
  return { player: link.client.player, link, worsen: link.client.worsen };
}

function behindBadLink(
  wiring: ClientWiring,
  options: Omit<PlayerOptions, 'wiring'>,
): ClientSide & Omit<Session, 'link'> {
  const up = new BadLink<Uint8Array<ArrayBuffer>>(1, wiring.transmit);
  const down = new BadLink<Bytes>(2, (datagram, sinceUpdateMs) => player.receivePacket(datagram, sinceUpdateMs));
  const player: Player = new Player({ ...options, wiring: { ...wiring, transmit: (datagram) => up.send(datagram) } });
  return {
    player,
    receivePacket: (datagram, sinceUpdateMs) => down.send(datagram, sinceUpdateMs),
    update(dtMs) {
      for (const part of [up, down, player]) part.update(dtMs);
    },
    worsen(loss, roundTripMs) {
      for (const link of [up, down]) link.configure(loss, roundTripMs / 2);
    },
  };
}
