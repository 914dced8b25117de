// See server.ts.
import { createSocket } from 'node:dgram';
import { Client } from 'reliable-endpoint/connection';

const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).bind(0, '127.0.0.1');
const client = new Client({
  protocolId: 'my-game',
  name: 'Heron',
  transmit: (datagram) => socket.send(datagram, Number(process.argv[2]), '127.0.0.1'),
  receive: (message) => console.log(`echo: ${new TextDecoder().decode(message)}`),
  disconnect: ({ code }) => console.log(`disconnected: ${code}`),
});
socket.on('message', (datagram) => client.receivePacket(datagram));
socket.on('error', (error) => console.warn(error.message));
setInterval(() => client.update(performance.now() - client.timeMs), 16);

client.sendMessage('hello');
