// node main.js introduce IP PORT        at a public address
// node main.js host IP PORT ROOM        behind one NAT, with the introducer's address
// node main.js join IP PORT ROOM        behind another

import type { Bytes } from 'reliable-endpoint';
import { Client, Server, type DisconnectReason, type SocketAddress } from 'reliable-endpoint/connection';
import { bindUdp } from '../glue/node-udp.js';
import { startTicker } from '../glue/ticker.js';
import { createIntroducer, INTRODUCTIONS } from './introducer.js';

const GAME = { protocolId: 'my-game', timeoutMs: 5000 };
/** More than one, as any may be lost before it has passed our NAT. */
const PUNCHES_MS = [0, 100, 300];

const [role, address, port, room] = process.argv.slice(2);
if (role === 'introduce' ? !port : !room || (role !== 'host' && role !== 'join')) {
  throw new Error('the arguments are `introduce IP PORT`, `host IP PORT ROOM` or `join IP PORT ROOM`');
}

// One socket for the introducer and the game: a NAT would give another socket another public port.
const socket = await (role === 'introduce' ? bindUdp(Number(port), address) : bindUdp(0, '0.0.0.0'));
const send = (datagram: Uint8Array, to: SocketAddress): unknown =>
  to.port > 0 && socket.send(datagram, to.port, to.address);
const text = (message: Uint8Array): string => new TextDecoder().decode(message);

/** Each part sees every datagram, and drops those that are for another. */
function run(part: Client | Server): void {
  const ticker = startTicker((dtMs) => part.update(dtMs));
  socket.on('message', (datagram: Bytes, from) =>
    ticker.arrive((sinceMs) =>
      part instanceof Server ? part.receivePacket(datagram, from, sinceMs) : part.receivePacket(datagram, sinceMs),
    ),
  );
}

function fail({ code, text }: DisconnectReason): never {
  console.log(`failed: ${text ?? code}`);
  process.exit(1);
}

function askIntroducer(meet: (peer: SocketAddress) => void): void {
  let hasMet = false;
  const client = new Client({
    ...INTRODUCTIONS,
    name: `${role} ${room}`,
    transmit: (datagram) => send(datagram, { address, port: Number(port) }),
    connect: () => console.log('the introducer has answered'),
    receive(message) {
      hasMet = true;
      meet(JSON.parse(text(message)));
    },
    // Players who have met need it no more.
    disconnect: (reason) => hasMet || fail(reason),
  });
  run(client);
}

function host(): void {
  const server = new Server({
    ...GAME,
    transmit: send,
    connect: (guest) => guest.sendMessage(`welcome, ${guest.address.address}`),
    receive() {},
  });
  run(server);
  // A NAT lets in only what answers a datagram that went out. The guest's handshake does the same for its own NAT.
  askIntroducer((guest) => PUNCHES_MS.forEach((ms) => setTimeout(send, ms, Uint8Array.of(0), guest)));
}

function join(host: SocketAddress): void {
  const receive = (message: Uint8Array): void => console.log(`${host.address} says: ${text(message)}`);
  run(new Client({ ...GAME, transmit: (datagram) => send(datagram, host), receive, disconnect: fail }));
}

if (role === 'introduce') run(createIntroducer(send));
else if (role === 'host') host();
else askIntroducer(join);
