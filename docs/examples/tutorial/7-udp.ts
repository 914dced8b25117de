import { generateKeyPair, nodeCrypto } from 'reliable-endpoint/node-crypto';
import { bindUdp } from '../glue/node-udp.js';
import { startTicker } from '../glue/ticker.js';
import { Player } from './player.js';
import { Room } from './room.js';

// The server's program.
const keyPair = generateKeyPair();
const roomSocket = await bindUdp(0, '127.0.0.1');
const room = new Room({
  crypto: nodeCrypto,
  keyPair,
  transmit: (datagram, to) => to.port > 0 && roomSocket.send(datagram, to.port, to.address),
});
const roomTicker = startTicker((dtMs) => room.update(dtMs));
roomSocket.on('message', (datagram, from) =>
  roomTicker.arrive((sinceMs) => room.receivePacket(datagram, from, sinceMs)),
);

// A player's program, which is told the server's address and its public key.
const { address, port } = roomSocket.address();
const playerSocket = await bindUdp(0, '127.0.0.1');
const heron = new Player({
  crypto: nodeCrypto,
  serverKey: keyPair.publicKey,
  name: 'Heron',
  transmit: (datagram) => playerSocket.send(datagram, port, address),
  disconnect({ code }) {
    console.log(`${heron.chat}, and then ${code}`);
    process.exit();
  },
});
const playerTicker = startTicker((dtMs) => {
  if (heron.chat.length > 0) heron.client.close();
  heron.update(dtMs);
});
playerSocket.on('message', (datagram) => playerTicker.arrive((sinceMs) => heron.receivePacket(datagram, sinceMs)));
heron.say('hello over UDP');
