import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';

/** The system's default holds about 100 datagrams, and drops the rest of a burst. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

/** Rejects if the port cannot be had; port 0 picks a free one. `address` is numeric. */
export async function bindUdp(port: number, address: string): Promise<Socket> {
  const socket = createSocket({ type: isIPv6(address) ? 'udp6' : 'udp4', recvBufferSize: RECEIVE_BUFFER_BYTES });
  await once(socket.bind(port, address), 'listening');
  // With no listener, an error ends the process.
  socket.on('error', (error) => console.warn(error.message));
  return socket;
}
