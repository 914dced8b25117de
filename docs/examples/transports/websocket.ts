import { ReliableEndpoint, type EndpointOptions } from 'reliable-endpoint';
import { startTicker } from './ticker.js';

/** Above this, messages wait in the endpoint, where they keep their priority and can still expire. */
const MAX_BUFFERED_BYTES = 128 * 1024;

/** Runs an endpoint until the socket closes. What is sent before it opens waits. */
export function overWebSocket(socket: WebSocket, options: Omit<EndpointOptions, 'transmit'>): ReliableEndpoint {
  socket.binaryType = 'arraybuffer';
  const endpoint = new ReliableEndpoint({
    ...options,
    repair: false, // TCP loses nothing; it is only late.
    transmit: (datagram) => socket.send(datagram),
    canTransmit: () => socket.readyState === socket.OPEN && socket.bufferedAmount < MAX_BUFFERED_BYTES,
  });
  const ticker = startTicker((dtMs) => endpoint.update(dtMs));
  socket.addEventListener('message', ({ data }) => {
    if (data instanceof ArrayBuffer) ticker.arrive((sinceUpdateMs) => endpoint.receivePacket(data, sinceUpdateMs));
  });
  socket.addEventListener('close', ticker.stop);
  return endpoint;
}
