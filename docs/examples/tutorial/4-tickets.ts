import { Network } from 'reliable-endpoint/sim';
import { readTicket, signTicket } from '../game/server/tickets.js';
import { Player } from './player.js';
import { Room } from './room.js';

const SECRET = 'known to the lobby and the room alone';
const ticket = signTicket(SECRET, { playerId: '17', name: 'Heron' }, Date.now());

const network = new Network({ delayMs: 30 });
network.addServer(
  (wiring) =>
    new Room({
      ...wiring,
      encryptedTransport: true,
      authenticate: ({ name, credentials }) =>
        readTicket(SECRET, credentials, Date.now())?.name === name || 'the ticket is not valid',
    }),
);

for (const credentials of [ticket, 'a guess']) {
  network.addClient(
    (wiring) =>
      new Player({
        ...wiring,
        encryptedTransport: true,
        name: 'Heron',
        credentials,
        connect: () => console.log('in'),
        disconnect: ({ code, text }) => console.log(`${code}: ${text}`),
      }),
  );
  network.run(1000);
}
