// One match behind every transport, with its page and its lobby.

import { randomUUID } from 'node:crypto';
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { serve, type Address, type ListenOptions, type Serving } from '../../glue/serve.js';
import { Match } from '../core/match.js';
import type { Invitation } from '../lobby-client.js';
import { createSite, type Action } from './site.js';
import type { Store } from './store.js';
import { readTicket, signTicket } from './tickets.js';

export async function serveMatch(listen: ListenOptions, store: Store): Promise<Serving<Match<Address>>> {
  const actions = new Map<string, Action>([['/ticket', (name) => JSON.stringify(invite(name, serving.port, store))]]);
  const site = createSite(new URL('page/', import.meta.url), actions);
  const serving: Serving<Match<Address>> = await serve(
    { ...listen, site, udp: true },
    (wiring) =>
      new Match<Address>({
        wiring: { ...wiring, crypto: nodeCrypto, keyPair: store.keyPair },
        readTicket: (ticket) => readTicket(store.ticketSecret, ticket, Date.now()),
        saved: store.loadSeats(),
        save: (seats) => store.saveSeats(seats),
        log: console.log,
      }),
  );
  return serving;
}

/** This lobby lets anyone in, as a new guest. A real one would look at who is logged in. */
function invite(name: string, udpPort: number, { ticketSecret, keyPair }: Store): Invitation {
  if (!/^[\p{L}\d][\p{L}\d -]{0,15}$/u.test(name))
    throw new Error('a name has 1 to 16 letters, digits, spaces or hyphens');
  const ticket = signTicket(ticketSecret, { playerId: randomUUID(), name }, Date.now());
  return { ticket, udpPort, serverKey: Buffer.from(keyPair.publicKey).toString('hex') };
}
