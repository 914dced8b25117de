import type { Socket } from 'node:dgram';
import { ReliableEndpoint, type EndpointOptions } from 'reliable-endpoint';

/**
 * Runs an endpoint with no tick until the socket closes: it sleeps until `nextUpdateMs`, and has no timer while idle.
 * Call `wake` after `sendMessage` or `cancel`, except in the endpoint's own callbacks. `peer.address` is numeric.
 *
 * @example
 * const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).bind(7001, '127.0.0.1');
 * const { endpoint, wake } = overUdp(socket, { address: '127.0.0.1', port: 7002 }, { receive });
 */
export function overUdp(
  socket: Socket,
  peer: { address: string; port: number },
  options: Omit<EndpointOptions, 'transmit'>,
): { endpoint: ReliableEndpoint; wake(): void } {
  const endpoint = new ReliableEndpoint({
    ...options,
    buffers: 'owned', // `send` reads its datagram later.
    transmit: (datagram) => socket.send(datagram, peer.port, peer.address),
  });
  let updatedAtMs = performance.now();
  let alarmAtMs = Infinity;
  let alarm: NodeJS.Timeout | undefined;

  function wake(): void {
    // The endpoint's clock stands at the last update, so `nextUpdateMs` counts from there.
    const dueAtMs = updatedAtMs + endpoint.nextUpdateMs;
    // Only ever bring the alarm forward: one that each arrival set anew would never ring in a flood.
    if (dueAtMs >= alarmAtMs) return;
    alarmAtMs = dueAtMs;
    clearTimeout(alarm);
    alarm = setTimeout(update, Math.max(0, dueAtMs - performance.now()));
  }

  function update(): void {
    const previousMs = updatedAtMs;
    updatedAtMs = performance.now();
    alarmAtMs = Infinity;
    endpoint.update(updatedAtMs - previousMs);
    wake();
  }

  socket.on('message', (datagram, from) => {
    if (from.address !== peer.address || from.port !== peer.port) return;
    // Without the second argument, each datagram would need an update at once to date it.
    endpoint.receivePacket(datagram, performance.now() - updatedAtMs);
    wake();
  });
  // With no listener, an error ends the process. What was lost with it is sent again.
  socket.on('error', (error) => console.warn(error.message));
  socket.on('close', () => {
    clearTimeout(alarm);
    alarmAtMs = -Infinity;
  });
  return { endpoint, wake };
}
