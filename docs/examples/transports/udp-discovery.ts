import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Discovery, type DiscoveredServer, type SocketAddress } from 'reliable-endpoint/connection';
import { startTicker } from '../glue/ticker.js';

/** Lists the servers that answer within `timeoutMs` at an address, which may be a network's broadcast address. */
export async function findServers(
  protocolId: string,
  at: SocketAddress,
  timeoutMs = 2000,
): Promise<DiscoveredServer[]> {
  const socket = createSocket('udp4');
  await once(socket.bind(), 'listening');
  socket.on('error', (error) => console.warn(error.message));
  // Without this, the system refuses each datagram to a broadcast address, and `send` says nothing of it.
  socket.setBroadcast(true);

  const servers: DiscoveredServer[] = [];
  const discovery = new Discovery({
    protocolId,
    timeoutMs,
    transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
    found: (server) => servers.push(server),
  });
  discovery.query(at);
  const ticker = startTicker((dtMs) => {
    if (discovery.nextUpdateMs < Infinity) return discovery.update(dtMs);
    ticker.stop();
    socket.close();
  });
  socket.on('message', (datagram, from) =>
    ticker.arrive((sinceMs) => discovery.receivePacket(datagram, from, sinceMs)),
  );
  await new Promise((resolve) => socket.on('close', resolve));
  return servers;
}
