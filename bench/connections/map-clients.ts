// The clients of the broadcast benchmark. They run in a worker, so that their memory is not taken for the server's.
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { Client } from 'reliable-endpoint/connection';

/** A tick's datagrams back to back, and for each its client's index and its length. */
export interface Batch {
  bytes: Uint8Array<ArrayBuffer>;
  index: number[];
}

export interface Report extends Batch {
  /** The clients that have the whole map, byte for byte. */
  finished: number;
}

export interface Crowd {
  size: number;
  tickMs: number;
  mapBytes: number;
}

export function makeMap(mapBytes: number): Uint8Array {
  return Uint8Array.from({ length: mapBytes }, (_, i) => i % 251);
}

/** Empties `datagrams`. */
export function pack(datagrams: [Uint8Array, number][]): Batch {
  const bytes = new Uint8Array(datagrams.reduce((sum, [{ length }]) => sum + length, 0));
  const index: number[] = [];
  let at = 0;
  for (const [datagram, client] of datagrams.splice(0)) {
    bytes.set(datagram, at);
    at += datagram.length;
    index.push(client, datagram.length);
  }
  return { bytes, index };
}

export function unpack({ bytes, index }: Batch, take: (datagram: Uint8Array, client: number) => void): void {
  for (let i = 0, at = 0; i < index.length; i += 2) take(bytes.subarray(at, (at += index[i + 1])), index[i]);
}

function serve(port: MessagePort, { size, tickMs, mapBytes }: Crowd): void {
  const map = makeMap(mapBytes);
  const up: [Uint8Array, number][] = [];
  let finished = 0;
  const receive = (message: Uint8Array): void => void (finished += Number(Buffer.compare(message, map) === 0));
  const clients = Array.from(
    { length: size },
    (_, i) => new Client({ protocolId: 'bench', receive, transmit: (datagram) => up.push([datagram, i]) }),
  );
  port.on('message', (batch: Batch) => {
    unpack(batch, (datagram, i) => clients[i].receivePacket(datagram));
    for (const client of clients) client.update(tickMs);
    const report: Report = { ...pack(up), finished };
    port.postMessage(report, [report.bytes.buffer]);
  });
}

if (parentPort) serve(parentPort, workerData as Crowd);
