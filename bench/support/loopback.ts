// For the suites that run a server over real UDP, with its clients in another process.
import { type ChildProcess, fork } from 'node:child_process';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';

export const HOST = '127.0.0.1';

const SOCKET_BUFFER_BYTES = 4e6;

/** How the clients find the server. */
export interface Whereabouts {
  port: number;
  serverKey: number[];
}

export async function listen(): Promise<Socket> {
  const socket = createSocket({ type: 'udp4', recvBufferSize: SOCKET_BUFFER_BYTES }).bind(0, HOST);
  await once(socket, 'listening');
  return socket;
}

/** Runs `script`, whose one argument is the JSON of `details` and the `Whereabouts`. */
export function invite(script: URL, details: object, socket: Socket, publicKey: Uint8Array): ChildProcess {
  const whereabouts: Whereabouts = { port: socket.address().port, serverKey: [...publicKey] };
  return fork(script, [JSON.stringify({ ...details, ...whereabouts })], { execArgv: [] });
}
