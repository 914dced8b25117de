// One match behind three transports, with its page and its lobby.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { startTicker } from '../../transports/ticker.js';
import { Match } from '../core/match.js';
import { bindUdp } from '../glue/node-udp.js';
import { answerWebRtc } from '../glue/node-webrtc.js';
import { acceptWebSockets } from '../glue/node-websocket.js';
import { Switchboard, type Address } from '../glue/switchboard.js';
import type { Invitation } from '../lobby-client.js';
import { createSite, type Action } from './site.js';
import type { Store } from './store.js';
import { readTicket, signTicket } from './tickets.js';

const MAX_PIPES = 128;

/** Resolves to the match and its port, once it listens. */
export async function serve(host: string, wantedPort: number, store: Store): Promise<[Match<Address>, number]> {
  const http = createServer();
  await once(http.listen(wantedPort, host), 'listening');
  const { port } = http.address() as AddressInfo;

  const switchboard = new Switchboard(await bindUdp(port, host), MAX_PIPES, (datagram, from) =>
    ticker.arrive((sinceUpdateMs) => match.receivePacket(datagram, from, sinceUpdateMs)),
  );
  const match = new Match<Address>({
    wiring: { ...switchboard.wiring, crypto: nodeCrypto, keyPair: store.keyPair },
    readTicket: (ticket) => readTicket(store.ticketSecret, ticket, Date.now()),
    saved: store.loadSeats(),
    save: (seats) => store.saveSeats(seats),
    log: console.log,
  });
  const ticker = startTicker((dtMs) => {
    match.update(dtMs);
    switchboard.update(dtMs);
  });

  const webRtc = { iceServers: [], ...(host !== '0.0.0.0' && host !== '::' && { bindAddress: host }) };
  const actions = new Map<string, Action>([
    ['/ticket', (name) => JSON.stringify(invite(name, port, store))],
    ['/webrtc', (offer) => answerWebRtc(offer, webRtc, (pipe) => switchboard.accept(pipe))],
  ]);
  http.on('request', createSite(new URL('page/', import.meta.url), actions));
  acceptWebSockets(http, '/websocket', (pipe) => switchboard.accept(pipe));
  return [match, port];
}

/** This lobby lets anyone in, as a new guest. A real one would look at who is logged in. */
function invite(name: string, udpPort: number, { ticketSecret, keyPair }: Store): Invitation {
  if (!/^[\p{L}\d][\p{L}\d -]{0,15}$/u.test(name))
    throw new Error('a name has 1 to 16 letters, digits, spaces or hyphens');
  const ticket = signTicket(ticketSecret, { playerId: randomUUID(), name }, Date.now());
  return { ticket, udpPort, serverKey: Buffer.from(keyPair.publicKey).toString('hex') };
}
