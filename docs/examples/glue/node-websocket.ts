import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { MAX_BUFFERED_BYTES, MAX_DATAGRAM_BYTES, type Pipe } from './pipe.js';

/**
 * By default a stranger could send 100 MiB in one message, cut it into thousands of frames, and have pongs pile up
 * for pings that it never reads.
 */
const LIMITS = { maxPayload: MAX_DATAGRAM_BYTES, maxFragments: 8, autoPong: false };
const NOTHING = new Uint8Array();

const upgrader = new WebSocketServer({ noServer: true, clientTracking: false, ...LIMITS });

/** Takes the arguments of an HTTP server's `'upgrade'` event. A bad request is answered, and gives no pipe. */
export function upgradeToWebSocket(request: IncomingMessage, socket: Duplex, head: Buffer): Pipe | undefined {
  let pipe: Pipe | undefined;
  upgrader.handleUpgrade(request, socket, head, (webSocket) => (pipe = pipeOf(webSocket)));
  return pipe;
}

function pipeOf(socket: WebSocket): Pipe {
  const pipe: Pipe = {
    kind: 'WebSocket',
    hasRoom: () => socket.readyState === socket.OPEN && socket.bufferedAmount < MAX_BUFFERED_BYTES,
    send: (datagram) => pipe.hasRoom() && socket.send(datagram),
    close: () => socket.terminate(),
  };
  // Whatever is no datagram is passed on as an empty one, so that it is counted against the sender.
  socket.on('message', (data, isBinary) => pipe.onDatagram?.(isBinary ? (data as Buffer) : NOTHING));
  socket.on('pong', () => pipe.onDatagram?.(NOTHING));
  socket.on('ping', (data) => {
    if (pipe.hasRoom()) socket.pong(data);
    pipe.onDatagram?.(NOTHING);
  });
  socket.on('close', () => pipe.onClose?.());
  // With no listener, one malformed frame ends the process.
  socket.on('error', pipe.close);
  return pipe;
}
