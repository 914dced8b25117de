// Run this and client.js, in either order. Each takes a port.
import { createSocket } from 'node:dgram';
import { Server } from 'reliable-endpoint/connection';

const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).bind(Number(process.argv[2]), '127.0.0.1');
const server = new Server({
  protocolId: 'my-game',
  transmit: (datagram, to) => to.port > 0 && socket.send(datagram, to.port, to.address),
  receive: (connection, message) => connection.sendMessage(message),
  connect: (connection) => console.log(`${connection.name} is in`),
});
socket.on('message', (datagram, from) => server.receivePacket(datagram, from));
socket.on('error', (error) => console.warn(error.message));
setInterval(() => server.update(performance.now() - server.timeMs), 16);
