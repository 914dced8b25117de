// Typed packets through two endpoints: snapshots where only the newest matters, and chat that must arrive.

import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { DecodeError, defineProtocol, type Packet, payloadOf } from 'reliable-endpoint/codec';

const schema = {
  blocks: { entity: { id: 'u32', x: 'f32', y: 'f32' } },
  payloads: { chat: { from: 'string', text: 'string' } },
} as const;
const protocol = defineProtocol(schema);

const positions = new Map<number, { x: number; y: number }>();

function handle(packet: Packet<typeof schema>): void {
  for (const { id, x, y } of packet.blocks) positions.set(id, { x, y });
  const payload = payloadOf(packet);
  if (payload?.type === 'chat') console.log(`${payload.from}: ${payload.text}`);
}

// In place of a socket: a link that loses every third datagram to the player.
let datagrams = 0;
const host: ReliableEndpoint = new ReliableEndpoint({
  transmit: (datagram) => {
    if (datagrams++ % 3 !== 0) player.receivePacket(datagram);
  },
  receive: () => {},
});
const player = new ReliableEndpoint({
  transmit: (datagram) => host.receivePacket(datagram),
  receive: (message) => {
    try {
      handle(protocol.decode(message));
    } catch (error) {
      // A peer can send any bytes.
      if (!(error instanceof DecodeError)) throw error;
      console.log(`Dropped a message: ${error.message}`);
    }
  },
});

host.sendMessage(protocol.encode({ payload: { type: 'chat', from: 'host', text: 'Welcome' } }));
host.sendMessage('not a packet');

for (let tick = 0; tick < 120; tick++) {
  const snapshot = protocol.encode({ blocks: [{ type: 'entity', id: 7, x: Math.min(tick, 100), y: 2.5 }] });
  host.sendMessage(snapshot, Qos.UnreliableSequenced, { channel: 1 });
  host.update(16);
  player.update(16);
}

for (const [id, { x, y }] of positions) console.log(`Entity ${id} is at ${x}, ${y}`);
