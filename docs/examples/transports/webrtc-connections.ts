import { Client, Server, type ClientOptions, type ServerOptions } from 'reliable-endpoint/connection';
import { startTicker } from './ticker.js';
import { hasRoom } from './webrtc.js';

/** Runs a `Client` until it has disconnected. Call it once the channel is open, as `timeoutMs` starts now. */
export function joinOverDataChannel(channel: RTCDataChannel, options: Omit<ClientOptions, 'transmit'>): Client {
  const client = new Client({
    ...options,
    encryptedTransport: true,
    transmit: (datagram) => hasRoom(channel) && channel.send(datagram),
    canTransmit: () => hasRoom(channel),
  });
  const ticker = startTicker((dtMs) => (client.state === 'closed' ? ticker.stop() : client.update(dtMs)));
  channel.addEventListener('message', ({ data }) => {
    if (data instanceof ArrayBuffer) ticker.arrive((sinceUpdateMs) => client.receivePacket(data, sinceUpdateMs));
  });
  return client;
}

export interface Host {
  server: Server<RTCDataChannel>;
  /** Listens on one player's channel, which is that player's address. */
  accept(channel: RTCDataChannel): void;
  /** Stops the clock. To say goodbye first, call `server.close()` and wait for the last `disconnect`. */
  stop(): void;
}

export function hostOverDataChannels(options: Omit<ServerOptions<RTCDataChannel>, 'transmit'>): Host {
  const server = new Server<RTCDataChannel>({
    ...options,
    encryptedTransport: true,
    // An answer to a stranger has no connection to ask `canTransmit` about.
    transmit: (datagram, channel) => hasRoom(channel) && channel.send(datagram),
    canTransmit: (connection) => hasRoom(connection.address),
  });
  const ticker = startTicker((dtMs) => server.update(dtMs));
  function accept(channel: RTCDataChannel): void {
    channel.addEventListener('message', ({ data }) => {
      if (data instanceof ArrayBuffer) ticker.arrive((sinceMs) => server.receivePacket(data, channel, sinceMs));
    });
  }
  return { server, accept, stop: ticker.stop };
}
