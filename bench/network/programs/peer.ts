// One side of a run between two Node processes.

import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { ReliableEndpoint } from 'reliable-endpoint';
import { bindUdp } from '../../../docs/examples/glue/node-udp.js';
import { startTicker } from '../../../docs/examples/glue/ticker.js';
import type { Flow, FlowLog, PeerJob } from '../jobs.js';
import { finish, readJob } from './program.js';
import { runTicks, sleepUntil, stamped, stampOf } from './ticks.js';

const HERTZ = 60;
const INPUT_BYTES = 40;
const CHUNK = new Uint8Array(16_384);
/** A download is kept this far ahead of what has left. */
const BACKLOG_BYTES = 1e6;
/** Side 1 listens by this long before the start. */
const CONNECT_MS = 1500;

interface Line {
  game(bytes: Uint8Array): void;
  download(bytes: Uint8Array): void;
  flush(): void;
  backlogBytes(): number;
}
type Sink = Pick<Line, 'game' | 'download'>;

const job = readJob<PeerJob>();
const { side, ips, startMs, seconds } = job;

async function overUdp(port: number, sink: Sink): Promise<Line> {
  const socket = await bindUdp(port, ips[side]);
  const endpoint = new ReliableEndpoint({
    transmit: (datagram) => socket.send(datagram, port, ips[1 - side]),
    receive: (message, channel) => (channel === 0 ? sink.game(message) : sink.download(message)),
  });
  const ticker = startTicker((dtMs) => endpoint.update(dtMs));
  socket.on('message', (datagram) => ticker.arrive((sinceMs) => endpoint.receivePacket(datagram, sinceMs)));
  return {
    game: (bytes) => endpoint.sendMessage(bytes),
    download: (bytes) => endpoint.sendMessage(bytes, undefined, { channel: 1 }),
    flush: () => endpoint.flush(),
    backlogBytes: () => endpoint.bufferedAmount,
  };
}

async function openTcp(port: number): Promise<Socket> {
  if (side === 1) return (await once(createServer({ noDelay: true }).listen(port, ips[1]), 'connection'))[0];
  await sleepUntil(startMs - CONNECT_MS);
  return connect({ port, host: ips[1], noDelay: true });
}

/** The game and the download have a connection each. */
async function overTcp(port: number, sink: Sink, incomingBytes: number): Promise<Line> {
  const sockets = await Promise.all([port, port + 1].map(openTcp));
  const [game, download] = sockets.map((socket) => socket.on('error', () => {}));
  game.on('readable', () => {
    for (let bytes; (bytes = game.read(incomingBytes))?.length === incomingBytes;) sink.game(bytes);
  });
  download.on('data', sink.download);
  const writeTo = (socket: Socket) => (bytes: Uint8Array) => {
    if (!socket.writableCorked) socket.cork();
    socket.write(bytes);
  };
  return {
    game: writeTo(game),
    download: writeTo(download),
    flush: () => sockets.forEach((socket) => socket.uncork()),
    backlogBytes: () => download.writableLength,
  };
}

async function play({ via, gameBytes = 0, download, afterSeconds = 0 }: Flow, index: number): Promise<FlowLog> {
  const log: FlowLog = { sent: 0, latenciesMs: [], downloadedBytes: 0, lateTicks: 0 };
  const sink: Sink = {
    game: (bytes) => log.latenciesMs.push(Date.now() - stampOf(bytes)),
    download: ({ length }) => Date.now() < startMs + 1000 * seconds && (log.downloadedBytes += length),
  };
  const port = 7000 + 2 * index;
  const line = await (via === 'ours' ? overUdp(port, sink) : overTcp(port, sink, side ? gameBytes : INPUT_BYTES));
  const sizes = gameBytes === 0 ? [] : side ? [INPUT_BYTES] : [gameBytes, gameBytes, gameBytes];
  log.lateTicks = await runTicks(job, HERTZ, (tick) => {
    if (tick < afterSeconds * HERTZ) return;
    for (const size of sizes) line.game(stamped(0, size));
    log.sent += sizes.length;
    while (download && side === 0 && line.backlogBytes() < BACKLOG_BYTES) line.download(CHUNK);
    line.flush();
  });
  return log;
}

finish(await Promise.all(job.flows.map(play)));
