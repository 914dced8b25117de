import type { Server as HttpServer } from 'node:http';
import { WebSocketServer } from 'ws';
import { MAX_BUFFERED_BYTES, type Pipe } from './pipe.js';

/** Above any `mtu` in common use. The default would let a stranger fill 100 MiB. */
const MAX_DATAGRAM_BYTES = 2048;

/** Hands `accept` a pipe for each WebSocket that opens at `path`. */
export function acceptWebSockets(http: HttpServer, path: string, accept: (pipe: Pipe) => void): void {
  new WebSocketServer({ server: http, path, maxPayload: MAX_DATAGRAM_BYTES }).on('connection', (socket) => {
    const pipe: Pipe = {
      kind: 'WebSocket',
      hasRoom: () => socket.readyState === socket.OPEN && socket.bufferedAmount < MAX_BUFFERED_BYTES,
      send: (datagram) => pipe.hasRoom() && socket.send(datagram),
      close: () => socket.terminate(),
    };
    socket.on('message', (data, isBinary) => isBinary && pipe.onDatagram?.(data as Buffer));
    socket.on('close', () => pipe.onClose?.());
    // With no listener, one malformed frame ends the process.
    socket.on('error', pipe.close);
    accept(pipe);
  });
}
