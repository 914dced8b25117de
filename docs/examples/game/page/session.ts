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
  /** Brings the player up to the present. The glue's timer does so too, but not in step with the frames. */
  tick(): void;
}

export function startSession(options: Omit<PlayerOptions, 'wiring'>): Session {
  const end: PlayerOptions['end'] = (reason) => {
    link.close();
    options.end?.(reason);
  };
  const link = join('.', (wiring) => behindBadLink(wiring, { ...options, end }));
  return { player: link.client.player, link, worsen: link.client.worsen, tick: link.client.tick };
}

function behindBadLink(
  wiring: ClientWiring,
  options: Omit<PlayerOptions, 'wiring'>,
): ClientSide & Omit<Session, 'link'> {
  const up = new BadLink<Uint8Array<ArrayBuffer>>(1, wiring.transmit);
  const down = new BadLink<Bytes>(2, (datagram, sinceUpdateMs) => player.receivePacket(datagram, sinceUpdateMs));
  const player: Player = new Player({ ...options, wiring: { ...wiring, transmit: (datagram) => up.send(datagram) } });
  let updatedAtMs = performance.now();
  function tick(): void {
    const previousMs = updatedAtMs;
    updatedAtMs = performance.now();
    for (const part of [up, down, player]) part.update(updatedAtMs - previousMs);
  }
  return {
    player,
    tick,
    update: tick,
    receivePacket: (datagram) => down.send(datagram, performance.now() - updatedAtMs),
    worsen(loss, roundTripMs) {
      for (const link of [up, down]) link.configure(loss, roundTripMs / 2);
    },
  };
}
