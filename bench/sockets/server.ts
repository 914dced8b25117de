// A server of each kind, over real UDP on loopback.
import type { RemoteInfo, Socket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { Qos } from 'reliable-endpoint';
import { type KeyPair, Server } from 'reliable-endpoint/connection';
import { generateKeyPair, nodeCrypto } from 'reliable-endpoint/node-crypto';
import { CipherLoad } from '../support/cipher-load.js';
import { isolated } from '../support/isolate.js';
import { invite, listen } from '../support/loopback.js';
import { CLIENTS, INPUT_BYTES, type Kind, PROTOCOL_ID, SNAPSHOT_BYTES, tick, type Ticker } from './traffic.js';

const WARM_UP_MS = 6000;
const MEASURED_MS = 4000;

const snapshot = new Uint8Array(SNAPSHOT_BYTES);

interface Program {
  clients: { readonly size: number };
  step(dtMs: number): void;
}

function withoutLibrary(socket: Socket, usesCipher: boolean): Program {
  const clients = new Map<number, RemoteInfo>();
  const [inputs, snapshots] = usesCipher ? [new CipherLoad(INPUT_BYTES), new CipherLoad(SNAPSHOT_BYTES)] : [];
  socket.on('message', (_, from) => {
    inputs?.open();
    clients.set(from.port, from);
  });
  const step = (): void => {
    for (const { port, address } of clients.values()) {
      snapshots?.seal();
      socket.send(snapshot, port, address);
    }
  };
  return { clients, step };
}

function withLibrary(socket: Socket, keyPair: KeyPair | undefined, ticker: Ticker): Program {
  const server = new Server({
    protocolId: PROTOCOL_ID,
    ...(keyPair && { crypto: nodeCrypto, keyPair }),
    transmit: (datagram, to) => socket.send(datagram, to.port, to.address),
    receive() {},
  });
  socket.on('message', (datagram, from) => server.receivePacket(datagram, from, ticker.sinceTickMs()));
  const step = (dtMs: number): void => {
    server.broadcast(snapshot, Qos.UnreliableSequenced);
    server.update(dtMs);
  };
  return { clients: server.connections, step };
}

/** The CPU microseconds for each client and tick, the kernel's included. */
export async function serve(kind: Kind): Promise<number> {
  const socket = await listen();
  const keyPair = generateKeyPair();
  let ticks = 0;
  const ticker = tick((dtMs) => {
    ticks++;
    program.step(dtMs);
  });
  const program: Program =
    kind === 'bare' || kind === 'cipher'
      ? withoutLibrary(socket, kind === 'cipher')
      : withLibrary(socket, kind === 'encrypted' ? keyPair : undefined, ticker);
  const clients = invite(new URL('clients.js', import.meta.url), { kind }, socket, keyPair.publicKey);
  await sleep(WARM_UP_MS);
  const [cpuBefore, ticksBefore] = [process.cpuUsage(), ticks];
  await sleep(MEASURED_MS);
  const { user, system } = process.cpuUsage(cpuBefore);
  ticker.stop();
  clients.disconnect();
  if (program.clients.size !== CLIENTS) throw new Error(`only ${program.clients.size} clients are in`);
  return (user + system) / (ticks - ticksBefore) / CLIENTS;
}

export const measureServer = isolated(import.meta.url, serve);
