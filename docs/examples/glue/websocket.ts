import type { EndpointOptions, ReliableEndpoint } from 'reliable-endpoint';
import { overPipe, type Pipe } from './pipe.js';

/** A WebSocket does not say when it has drained, so this must last a download for a whole tick. */
const MAX_BUFFERED_BYTES = 128 * 1024;

export function webSocketPipe(socket: WebSocket, maxBufferedBytes = MAX_BUFFERED_BYTES): Pipe {
  const pipe: Pipe = {
    kind: 'WebSocket',
    hasRoom: () => socket.readyState === socket.OPEN && socket.bufferedAmount < maxBufferedBytes,
    send: (datagram) => pipe.hasRoom() && socket.send(datagram),
    close: () => socket.close(),
  };
  socket.binaryType = 'arraybuffer';
  socket.addEventListener('message', ({ data }) => data instanceof ArrayBuffer && pipe.onDatagram?.(data));
  socket.addEventListener('close', () => pipe.onClose?.());
  return pipe;
}

/** Runs an endpoint until the socket closes. What is sent before it opens waits. */
export function overWebSocket(socket: WebSocket, options: Omit<EndpointOptions, 'transmit'>): ReliableEndpoint {
  // TCP loses nothing; it is only late.
  return overPipe(webSocketPipe(socket), { ...options, repair: false });
}
