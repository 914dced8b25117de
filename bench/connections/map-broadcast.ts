// What one large broadcast costs a server on its default limits.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Server } from 'reliable-endpoint/connection';
import { isolated } from '../support/isolate.js';
import { heldBytes } from '../support/measure.js';
import { type Crowd, makeMap, pack, type Report, unpack } from './map-clients.js';

const CROWD: Crowd = { size: 1000, tickMs: 20, mapBytes: 2_000_000 };
const LONGEST_MS = 120_000;
const MEGABYTE = 1e6;

/** In a process of its own: what earlier measurements left to be freed would hide what this one holds. */
export const measureMapBroadcast = isolated(import.meta.url, broadcastMap);

export async function broadcastMap(): Promise<Record<string, number>> {
  const worker = new Worker(new URL('map-clients.js', import.meta.url), { workerData: CROWD });
  const down: [Uint8Array, number][] = [];
  const server = new Server<number>({
    protocolId: 'bench',
    transmit: (datagram, to) => down.push([datagram, to]),
    receive() {},
  });
  let finished = 0;
  async function tick(): Promise<void> {
    if (server.timeMs > LONGEST_MS) throw new Error(`only ${finished} clients got the map`);
    server.update(CROWD.tickMs);
    const batch = pack(down);
    worker.postMessage(batch, [batch.bytes.buffer]);
    const [report] = (await once(worker, 'message')) as [Report];
    unpack(report, (datagram, from) => server.receivePacket(datagram, from));
    finished = report.finished;
  }

  try {
    const map = makeMap(CROWD.mapBytes);
    while (server.connections.size < CROWD.size) await tick();
    const idleBytes = heldBytes();
    server.broadcast(map);
    const queuedBytes = heldBytes() - idleBytes;
    let [peakBytes, peakCountedBytes] = [queuedBytes, server.stats.memoryBytes];
    while (finished < CROWD.size || server.stats.memoryBytes > 0) {
      await tick();
      peakBytes = Math.max(peakBytes, heldBytes() - idleBytes);
      peakCountedBytes = Math.max(peakCountedBytes, server.stats.memoryBytes);
    }
    if (server.connections.size < CROWD.size) throw new Error('a client was dropped');
    return {
      'Clients that got it': finished,
      'Held right after the call, MB': queuedBytes / MEGABYTE,
      'Held at most, MB': peakBytes / MEGABYTE,
      'Counted toward `maxMemoryBytes` at most, MB': peakCountedBytes / MEGABYTE,
    };
  } finally {
    await worker.terminate();
  }
}
