import { ReliableEndpoint, type EndpointOptions } from 'reliable-endpoint';
import { startTicker } from '../glue/ticker.js';

/** Runs an endpoint on one port of a `MessageChannel`, whose other port may go to a worker or a frame. */
export function overMessagePort(
  port: MessagePort,
  options: Omit<EndpointOptions, 'transmit'>,
): { endpoint: ReliableEndpoint; close(): void } {
  const endpoint = new ReliableEndpoint({
    mtu: 16 * 1024, // A port has no size limit, and each post has a cost.
    repair: false,
    ...options,
    transmit(datagram) {
      // A datagram is a view of a larger buffer, all of which would be cloned or taken away.
      const { buffer } = datagram.slice();
      port.postMessage(buffer, [buffer]);
    },
  });
  const ticker = startTicker((dtMs) => endpoint.update(dtMs));
  // Unlike `addEventListener`, this also starts the port.
  port.onmessage = ({ data }) => ticker.arrive((sinceUpdateMs) => endpoint.receivePacket(data, sinceUpdateMs));
  function close(): void {
    ticker.stop();
    port.close();
  }
  return { endpoint, close };
}
