// Run two, with the ports swapped: node udp.js 7001 7002, and node udp.js 7002 7001.
import { createSocket } from 'node:dgram';
import { ReliableEndpoint } from 'reliable-endpoint';

const [port, peerPort] = process.argv.slice(2).map(Number);
const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).bind(port, '127.0.0.1');
socket.on('error', (error) => console.warn(error.message));
const endpoint = new ReliableEndpoint({
  transmit: (datagram) => socket.send(datagram, peerPort, '127.0.0.1'),
  receive: (message) => console.log(new TextDecoder().decode(message)),
});

let updatedAtMs = performance.now();
socket.on('message', (datagram) => endpoint.receivePacket(datagram, performance.now() - updatedAtMs));
setInterval(() => {
  const nowMs = performance.now();
  endpoint.update(nowMs - updatedAtMs);
  updatedAtMs = nowMs;
}, 16);

endpoint.sendMessage(`hello from ${port}`);
