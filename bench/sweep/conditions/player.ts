import { Qos } from 'reliable-endpoint';
import { IP_UDP_BYTES } from '../../arena/path.js';
import { type Case, PIECE_BYTES, type PlayerSettings, type Stream } from './case.js';
import {
  type Contestant,
  type Datagram,
  DOWNLOAD_CHANNEL,
  INPUT_CHANNEL,
  STREAM_CHANNEL,
  type Wiring,
} from './contestant.js';
import { Frames, NOISE } from './frames.js';
import { Host, Ticker } from './host.js';
import type { Link } from './network/link.js';
import type { Packet } from './network/queue.js';
import type { Timers } from './network/timers.js';

const INPUT_BYTES = 20;
const PIECE = NOISE.subarray(0, PIECE_BYTES);
/** What a lone download keeps queued. In a crowd, each keeps less. */
const BACKLOG_BYTES = 4e6;

export interface Network {
  down: Link;
  up: Link;
  resends: Timers;
}

/** One player's connection: the game at both of its ends, and a log of what arrived. */
export class Player {
  readonly settings: PlayerSettings;
  readonly frames: Frames;
  readonly inputs = new Frames(Qos.UnreliableSequenced, { channel: INPUT_CHANNEL });
  /** When each piece of the download arrived. */
  readonly piecesMs: number[] = [];
  batches = 0;
  /** What the server sent, and how much of that the queue dropped. */
  wireBytes = 0;
  droppedBytes = 0;
  readonly #server: Host;
  readonly #client: Host;
  readonly #clientTicker: Ticker;
  #nextFrameMs: number;

  constructor(
    private readonly drawn: Case,
    private readonly flow: number,
    private readonly network: Network,
    contestant: ReturnType<Contestant>,
  ) {
    const { seed, stream, server, client } = drawn;
    const { joinMs } = (this.settings = drawn.players[flow]);
    this.frames = new Frames(stream?.qos ?? Qos.Unreliable, { channel: STREAM_CHANNEL, delta: stream?.delta });
    const { down, up } = network;
    const receive: Wiring['receive'] = (message, channel) => {
      if (channel === DOWNLOAD_CHANNEL) this.piecesMs.push(down.nowMs);
      else (channel === STREAM_CHANNEL ? this.frames : this.inputs).receive(message, down.nowMs);
    };
    const [serverEnd, clientEnd] = contestant.connect(
      { receive, transmit: (datagram) => this.#transmit(datagram, down, this.#client) },
      { receive, transmit: (datagram) => this.#transmit(datagram, up, this.#server) },
      this.settings,
    );
    this.#server = new Host(serverEnd, server, joinMs);
    this.#client = new Host(clientEnd, client, joinMs);
    this.#clientTicker = new Ticker(client, 1000 * seed + flow + 1, true);
    this.#nextFrameMs = joinMs;
  }

  stepServer(nowMs: number, isTick: boolean): void {
    const { stream, endMs, server } = this.drawn;
    this.#server.read(nowMs, isTick);
    // Ticks fall on whole milliseconds, so one may come just before its frame is due.
    if (stream && (isTick || server.flushes) && nowMs >= this.#nextFrameMs - 1 && nowMs < endMs) {
      this.#sendFrame(stream, nowMs);
      if (server.flushes) this.#server.end.flush();
    }
    if (!isTick) return;
    if (this.settings.downloads) this.#feedDownload(nowMs);
    this.#server.update(nowMs);
  }

  stepClient(nowMs: number): void {
    const isTick = this.#clientTicker.ticks(nowMs);
    this.#client.read(nowMs, isTick);
    if (!isTick) return;
    if (nowMs < this.drawn.endMs) this.inputs.send(this.#client.end, nowMs, INPUT_BYTES);
    if (this.drawn.client.flushes) this.#client.end.flush();
    this.#client.update(nowMs);
  }

  #sendFrame({ bytes, everyMs, quiet, adapts, delta }: Stream, nowMs: number): void {
    const { end } = this.#server;
    this.#nextFrameMs = Math.max(this.#nextFrameMs + everyMs, nowMs + 2);
    const isQuiet = quiet && nowMs % (quiet.lastsMs + quiet.busyMs) < quiet.lastsMs;
    const changedBytes = adapts ? Math.ceil(end.chooseRate(nowMs) * everyMs) : isQuiet ? quiet.bytes : bytes;
    this.frames.send(end, nowMs, delta ? bytes : changedBytes, changedBytes);
  }

  #feedDownload(nowMs: number): void {
    const { download, players, endMs } = this.drawn;
    const { end } = this.#server;
    const sendPiece = (): void => end.send(PIECE, Qos.ReliableUnordered, { channel: DOWNLOAD_CHANNEL });
    const batch = download?.batch;
    if (!batch) {
      while (end.bufferedAmount < BACKLOG_BYTES / Math.sqrt(players.length)) sendPiece();
    } else if (nowMs >= this.batches * batch.everyMs && nowMs < endMs - batch.everyMs) {
      this.batches++;
      for (let piece = 0; piece < batch.pieces; piece++) sendPiece();
    }
  }

  #transmit(datagram: Datagram, link: Link, receiver: Host): void {
    const { delayMs } = this.settings;
    const bytes = datagram.byteLength + IP_UDP_BYTES;
    const isDown = link === this.network.down;
    if (isDown) this.wireBytes += bytes;
    const drop: Packet['drop'] = (cause) => {
      if (isDown && cause === 'queue') this.droppedBytes += bytes;
      const roundTripMs = 2 * delayMs + Math.ceil(1000 / this.drawn.client.hz);
      if (datagram.resend) this.network.resends.set(link.nowMs + roundTripMs, datagram.resend);
    };
    const arrive = (): void => void receiver.inbox.push(datagram);
    link.send({ bytes, flow: this.flow, delayMs, sentMs: link.nowMs, arrive, drop });
  }
}
