import { Client, Server, type ClientOptions, type ServerOptions } from 'reliable-endpoint/connection';
import type { Pipe } from '../glue/pipe.js';
import { startTicker } from '../glue/ticker.js';
import { dataChannelPipe } from '../glue/webrtc.js';

/** Runs a `Client` until it has disconnected. Call it once the channel is open, as `timeoutMs` starts now. */
export function joinOverDataChannel(channel: RTCDataChannel, options: Omit<ClientOptions, 'transmit'>): Client {
  const pipe = dataChannelPipe(channel);
  const client = new Client({ ...options, encryptedTransport: true, transmit: pipe.send, canTransmit: pipe.hasRoom });
  const ticker = startTicker((dtMs) => (client.state === 'closed' ? ticker.stop() : client.update(dtMs)));
  pipe.onDatagram = (datagram) => ticker.arrive((sinceUpdateMs) => client.receivePacket(datagram, sinceUpdateMs));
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
  const pipes = new WeakMap<RTCDataChannel, Pipe>();
  const server = new Server<RTCDataChannel>({
    ...options,
    encryptedTransport: true,
    transmit: (datagram, channel) => pipes.get(channel)!.send(datagram),
    canTransmit: (connection) => pipes.get(connection.address)!.hasRoom(),
  });
  const ticker = startTicker((dtMs) => server.update(dtMs));
  function accept(channel: RTCDataChannel): void {
    const pipe = dataChannelPipe(channel);
    pipes.set(channel, pipe);
    pipe.onDatagram = (datagram) => ticker.arrive((sinceMs) => server.receivePacket(datagram, channel, sinceMs));
  }
  return { server, accept, stop: ticker.stop };
}
