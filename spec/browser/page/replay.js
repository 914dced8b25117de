// Seeded runs in virtual time, for comparing one engine with another.
import { Qos, ReliableEndpoint } from 'reliable-endpoint';
import { decodeParts, defineProtocol, encodeParts } from 'reliable-endpoint/codec';
import { Client, Server } from 'reliable-endpoint/connection';
import { Link } from 'reliable-endpoint/sim';
import { seeded } from './traffic.js';

const NETWORK = { delayMs: 30, jitterMs: 10, reorder: true, loss: 0.1, duplicate: 0.02, bytesPerSecond: 500_000 };
const FRAMES = 300;
const protocol = defineProtocol({ blocks: { entity: { id: 'u32', x: 'f32' } }, payloads: {} });

function bareEndpoints(up, down, receive) {
  const protocolId = 'replay';
  const sender = new ReliableEndpoint({ protocolId, transmit: up, receive: () => {} });
  const receiver = new ReliableEndpoint({ protocolId, transmit: down, receive });
  return { sender, receiver, deliver: (datagram, sinceMs) => receiver.receivePacket(datagram, sinceMs) };
}

function clientAndServer(up, down, receive) {
  const next = seeded(3);
  const shared = { protocolId: 'replay', random: (bytes) => bytes.set(bytes.map(() => next() * 256)) };
  const sender = new Client({ ...shared, transmit: up, receive: () => {} });
  const receiver = new Server({ ...shared, transmit: down, receive: (_, ...rest) => receive(...rest) });
  return { sender, receiver, deliver: (datagram, sinceMs) => receiver.receivePacket(datagram, 'client', sinceMs) };
}

async function transfer(createSides) {
  const [datagrams, events] = [[], []];
  const record = (link) => (datagram) => link.send(datagram) + datagrams.push(datagram);
  const up = new Link({ ...NETWORK, seed: 1, deliver: (...arrival) => deliver(...arrival) });
  const down = new Link({ ...NETWORK, seed: 2, deliver: (...arrival) => sender.receivePacket(...arrival) });
  const { sender, receiver, deliver } = createSides(record(up), record(down), (message, channel) => {
    if (channel === 0) events.push(decodeParts(message)[0]);
  });

  const random = seeded(4);
  const download = new Uint8Array(300_000).map(() => random() * 256);
  sender.sendMessage(download, Qos.ReliableUnordered, { channel: 2 });
  for (let frame = 0; frame < 4 * FRAMES; frame++) {
    if (frame < FRAMES) {
      sender.sendMessage(encodeParts([frame, 2n ** 40n, random(), 'größer ✓']));
      const snapshot = protocol.frame({ blocks: [{ type: 'entity', id: frame, x: random() }] });
      sender.sendMessage(snapshot, Qos.UnreliableSequenced, { channel: 1 });
    }
    for (const part of [up, down, sender, receiver]) part.update(1000 / 60);
  }

  const digest = await crypto.subtle.digest('SHA-256', await new Blob(datagrams).arrayBuffer());
  const { bufferedAmount, stats } = sender;
  return { events: events.length, bufferedAmount, lost: stats.datagramsLost, digest: new Uint8Array(digest).join() };
}

function mayGenerateCode() {
  try {
    // eslint-disable-next-line no-new-func -- Shows that the policy is in force.
    return new Function('return true')();
  } catch {
    return false;
  }
}

export async function replay() {
  return { mayGenerateCode: mayGenerateCode(), runs: [await transfer(bareEndpoints), await transfer(clientAndServer)] };
}
