// The clients, each with a socket and a timer of its own, in a process that ends with its parent.
import { createSocket } from 'node:dgram';
import { Client } from 'reliable-endpoint/connection';
import { nodeCrypto } from 'reliable-endpoint/node-crypto';
import { HOST, type Whereabouts } from '../support/loopback.js';
import { CLIENTS, INPUT_BYTES, type Kind, PROTOCOL_ID, tick } from './traffic.js';

const JOINING_MS = 2000;

const { kind, port, serverKey } = JSON.parse(process.argv[2]) as { kind: Kind } & Whereabouts;
const input = new Uint8Array(INPUT_BYTES);

function join(): void {
  const socket = createSocket('udp4').bind(0, HOST);
  const transmit = (datagram: Uint8Array): void => socket.send(datagram, port, HOST);
  if (kind === 'bare' || kind === 'cipher') return void tick(() => transmit(input));
  const secrecy = kind === 'encrypted' ? { crypto: nodeCrypto, serverKey: Uint8Array.from(serverKey) } : {};
  const client = new Client({ protocolId: PROTOCOL_ID, ...secrecy, transmit, receive() {} });
  const ticker = tick((dtMs) => {
    if (client.state === 'connected') client.sendMessage(input);
    client.update(dtMs);
  });
  socket.on('message', (datagram) => client.receivePacket(datagram, ticker.sinceTickMs()));
}

for (let index = 0; index < CLIENTS; index++) setTimeout(join, (JOINING_MS * index) / CLIENTS);
process.on('disconnect', () => process.exit());
