import { Qos, type Receive, ReliableEndpoint, type SendOptions } from 'reliable-endpoint';
import { Link, type LinkConditions } from 'reliable-endpoint/sim';
import { MTU } from '../../contestant.js';
import { NumberedMessages } from '../../support/numbered-messages.js';
import { type Changes, type Clock, IP_UDP_BYTES } from '../path.js';
import { RenoFlow } from '../reno.js';
import { NUMBER_BYTES, type Source } from './sources.js';

const [STREAM_CHANNEL, DOWNLOAD_CHANNEL, INPUT_CHANNEL] = [0, 1, 2];
const PIECE_BYTES = 8000;
const DOWNLOAD_BACKLOG_BYTES = 4_000_000;
const INPUT = new Uint8Array(20);
/** The time after the last frame, for it to arrive. */
const OVERTIME_MS = 2000;

/** A server streams to a player, who sends 20 bytes of input each tick. */
export interface Service {
  seconds: number;
  tickMs?: number;
  path: LinkConditions;
  /** On the way to the player, and on the way back. */
  changes?: Changes;
  returnChanges?: Changes;
  stream?: { qos: Qos; everyMs: number; source: Source; options?: SendOptions };
  download?: boolean;
  /** That host neither reads nor updates meanwhile. */
  pause?: { host: 'server' | 'player'; fromMs: number; toMs: number };
  /** From then on, someone else's TCP download shares the way to the player. */
  renoFromMs?: number;
}

export interface Frame {
  readonly bytes: Uint8Array;
  readonly sentMs: number;
  arrivedMs?: number;
}

export interface Outcome {
  frames: Frame[];
  /** The download's pieces. */
  pieces: { byteLength: number; arrivedMs: number }[];
  /** What the server transmitted, with IP and UDP. */
  wireBytes: number;
}

/** Reads datagrams as they come, and updates once a tick. */
class Host {
  readonly inbox: Uint8Array[] = [];
  readonly endpoint: ReliableEndpoint;
  wireBytes = 0;
  #updatedMs = 0;
  #dueMs: number;

  constructor(link: Link, receive: Receive, firstTickMs: number) {
    this.#dueMs = firstTickMs;
    const transmit = (datagram: Uint8Array): void => {
      this.wireBytes += datagram.length + IP_UDP_BYTES;
      link.send(datagram);
    };
    this.endpoint = new ReliableEndpoint({ mtu: MTU, transmit, receive });
  }

  step(nowMs: number, tickMs: number, send: (endpoint: ReliableEndpoint) => void): void {
    for (const datagram of this.inbox.splice(0)) this.endpoint.receivePacket(datagram, nowMs - this.#updatedMs);
    if (nowMs < this.#dueMs) return;
    send(this.endpoint);
    this.endpoint.update(nowMs - this.#updatedMs);
    this.#updatedMs = nowMs;
    this.#dueMs = nowMs + tickMs;
  }
}

/** What the server sends, and when each part arrives. Every byte of a frame is checked. */
class Traffic {
  readonly frames: Frame[] = [];
  readonly pieces: Outcome['pieces'] = [];
  readonly #service: Service;
  readonly #clock: Clock;
  readonly #contentOf: ReturnType<Source> | undefined;
  readonly #download = new NumberedMessages(PIECE_BYTES);
  #nextFrameMs = 0;

  constructor(service: Service, clock: Clock, seed: number) {
    this.#service = service;
    this.#clock = clock;
    this.#contentOf = service.stream?.source(seed);
  }

  readonly send = (endpoint: ReliableEndpoint): void => {
    const { stream, download } = this.#service;
    const { nowMs, endMs } = this.#clock;
    if (stream && this.#contentOf && nowMs >= this.#nextFrameMs && nowMs < endMs) {
      this.#nextFrameMs = Math.max(this.#nextFrameMs + stream.everyMs, nowMs + 1);
      const content = this.#contentOf(this.frames.length);
      const bytes = Buffer.allocUnsafe(NUMBER_BYTES + content.length);
      bytes.set(content, bytes.writeUInt32BE(this.frames.length));
      this.frames.push({ bytes, sentMs: nowMs });
      endpoint.sendMessage(bytes, stream.qos, { ...stream.options, channel: STREAM_CHANNEL });
    }
    while (download && endpoint.bufferedAmount < DOWNLOAD_BACKLOG_BYTES) {
      endpoint.sendMessage(this.#download.next(0), Qos.ReliableOrdered, { channel: DOWNLOAD_CHANNEL });
    }
  };

  readonly receive: Receive = (message, channel) => {
    const { nowMs } = this.#clock;
    if (channel === DOWNLOAD_CHANNEL) {
      this.#download.check(message, 0);
      this.pieces.push({ byteLength: message.length, arrivedMs: nowMs });
      return;
    }
    const frameNumber = new DataView(message.buffer, message.byteOffset).getUint32(0);
    const frame = this.frames.at(frameNumber);
    if (frame === undefined || frame.arrivedMs !== undefined || Buffer.compare(message, frame.bytes) !== 0) {
      throw new Error(`frame ${frameNumber} arrived damaged or twice`);
    }
    frame.arrivedMs = nowMs;
  };
}

/** Plays a service in virtual time. */
export function serve(service: Service, seed: number): Outcome {
  const { path, changes = {}, returnChanges = {}, tickMs = 16, pause, renoFromMs = Infinity } = service;
  const clock = { nowMs: 0, endMs: 1000 * service.seconds };
  const traffic = new Traffic(service, clock, seed);
  const down: Link = new Link({ ...path, seed: 2 * seed, deliver: (datagram) => player.inbox.push(datagram) });
  const up: Link = new Link({ ...path, seed: 2 * seed + 1, deliver: (datagram) => server.inbox.push(datagram) });
  const server = new Host(down, () => {}, 0);
  const player = new Host(up, traffic.receive, seed % tickMs);
  const reno = new RenoFlow(down, path, clock);
  const sendInput = (endpoint: ReliableEndpoint): void =>
    void endpoint.sendMessage(INPUT, Qos.UnreliableSequenced, { channel: INPUT_CHANNEL });

  for (; clock.nowMs < clock.endMs + OVERTIME_MS; clock.nowMs++) {
    const { nowMs } = clock;
    if (nowMs in changes) down.configure(changes[nowMs]);
    if (nowMs in returnChanges) up.configure(returnChanges[nowMs]);
    down.update(1);
    up.update(1);
    if (nowMs >= renoFromMs) reno.step();
    const paused = pause && nowMs >= pause.fromMs && nowMs < pause.toMs ? pause.host : undefined;
    if (paused !== 'server') server.step(nowMs, tickMs, traffic.send);
    if (paused !== 'player') player.step(nowMs, tickMs, sendInput);
  }
  return { frames: traffic.frames, pieces: traffic.pieces, wireBytes: server.wireBytes };
}
