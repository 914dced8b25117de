import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Client, Server, type ClientOptions, type ServerOptions } from 'reliable-endpoint/connection';

const TICK_MS = 10;
/** The system's default holds about 100 datagrams, and drops the rest of a burst. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

function bindLoopback(port: number): Socket {
  const socket = createSocket({ type: 'udp4', recvBufferSize: RECEIVE_BUFFER_BYTES });
  // With no listener, an error ends the process.
  socket.on('error', (error) => console.warn(error.message));
  return socket.bind(port, '127.0.0.1');
}

/** Calls `update` with the time that has really passed, until the result is called. */
function startTicking(update: (dtMs: number) => void): () => void {
  let lastMs = performance.now();
  const timer = setInterval(() => {
    const nowMs = performance.now();
    const dtMs = nowMs - lastMs;
    lastMs = nowMs;
    update(dtMs);
  }, TICK_MS);
  return () => clearInterval(timer);
}

export interface Listener {
  server: Server;
  port: number;
  /** Says goodbye to every client, and then closes the socket. */
  stop(text?: string): Promise<void>;
}

/** Runs a `Server` on a loopback port; 0 picks a free one. */
export async function listen(port: number, options: Omit<ServerOptions, 'transmit'>): Promise<Listener> {
  const socket = bindLoopback(port);
  await once(socket, 'listening');
  const server = new Server({
    ...options,
    // `send` throws for port 0, which a forged datagram can claim to come from.
    transmit: (datagram, to) => to.port > 0 && socket.send(datagram, to.port, to.address),
  });
  socket.on('message', (datagram, from) => server.receivePacket(datagram, from));
  let isStopping = false;
  const stopTicking = startTicking((dtMs) => {
    if (!isStopping || server.connections.size > 0) return server.update(dtMs);
    stopTicking();
    socket.close();
  });
  return {
    server,
    port: socket.address().port,
    async stop(text) {
      server.close(text);
      isStopping = true;
      await once(socket, 'close');
    },
  };
}

/** Runs a `Client` against a loopback port, until it has disconnected. */
export function dial(port: number, options: Omit<ClientOptions, 'transmit'>): Client {
  const client = new Client({ ...options, transmit: (datagram) => socket.send(datagram, port, '127.0.0.1') });
  const socket = bindLoopback(0);
  socket.on('message', (datagram) => client.receivePacket(datagram));
  const stopTicking = startTicking((dtMs) => {
    if (client.state !== 'closed') return client.update(dtMs);
    // One tick after `disconnect`: a socket that is closed in the tick of a `send` drops the datagram.
    stopTicking();
    socket.close();
  });
  return client;
}
