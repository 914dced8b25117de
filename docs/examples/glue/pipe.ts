import { ReliableEndpoint, type Bytes, type EndpointOptions } from 'reliable-endpoint';
import { startTicker } from './ticker.js';

/** Above this, messages wait in the library, where a newer snapshot can still take an older one's place. */
export const MAX_BUFFERED_BYTES = 16 * 1024;
/** A server closes a pipe that brings more than this at once. It is above any `mtu` in common use. */
export const MAX_DATAGRAM_BYTES = 2048;

export type Transport = 'WebTransport' | 'WebRTC' | 'WebSocket';

/** One end of a WebTransport session, a data channel or a WebSocket. On the server, it is its player's address. */
export interface Pipe {
  readonly kind: Transport;
  /** On the server: the IP address that asked for it, under the name that it has in a UDP address. */
  readonly address?: string;
  /** False until it is open, while it is full, and once it has closed. */
  hasRoom(): boolean;
  /** Drops the datagram if there is no room. */
  send(datagram: Uint8Array<ArrayBuffer>): void;
  /** May be called more than once. */
  close(): void;
  /** These two are set by whoever uses the pipe. */
  onDatagram?(datagram: Bytes): void;
  onClose?(): void;
}

/** Runs an endpoint, with no `Client` or `Server`, until the pipe closes. `isClosed` is for one that does not say so. */
export function overPipe(
  pipe: Pipe,
  options: Omit<EndpointOptions, 'transmit'>,
  isClosed = (): boolean => false,
): ReliableEndpoint {
  // With 'owned' buffers, a transport may read its datagram after `send` has returned.
  const endpoint = new ReliableEndpoint({
    ...options,
    buffers: 'owned',
    transmit: pipe.send,
    canTransmit: pipe.hasRoom,
  });
  const ticker = startTicker((dtMs) => (isClosed() ? ticker.stop() : endpoint.update(dtMs)));
  pipe.onDatagram = (datagram) => ticker.arrive((sinceUpdateMs) => endpoint.receivePacket(datagram, sinceUpdateMs));
  pipe.onClose = ticker.stop;
  return endpoint;
}
