// The reference shows what a link allows. It is told the link's rate and each loss, and needs no acknowledgements.
import { Qos, type SendOptions } from 'reliable-endpoint';
import { IP_UDP_BYTES } from '../../arena/path.js';
import { MTU } from '../../contestant.js';
import type { PlayerSettings } from './case.js';
import {
  type Contestant,
  type Datagram,
  DOWNLOAD_CHANNEL,
  type End,
  STREAM_CHANNEL,
  type Wiring,
} from './contestant.js';
import type { Link } from './network/link.js';

const HEADER_BYTES = 12;
const PAYLOAD_BYTES = MTU - HEADER_BYTES;
const USED_SHARE = 0.95;
const ADAPTIVE_SHARE = 0.8;
/** A sender may save up this many ticks of its share. */
const MOST_SAVED_TICKS = 1.3;

/**
 * A stream leaves at once as bare datagrams, and a reliable one is resent a round trip after a loss. A download, or a
 * stream that does not fit, is paced by the credit that it is given, and finishes each message that it begins.
 */
class ReferenceEnd implements End {
  creditBytes = 0;
  readonly #urgent: Datagram[] = [];
  readonly #paced: Datagram[] = [];

  constructor(
    private readonly transmit: Wiring['transmit'],
    private readonly deliver: Wiring['receive'],
    private readonly link: Link,
    private readonly isOverloaded: boolean,
  ) {}

  get bufferedAmount(): number {
    return this.#paced.length * PAYLOAD_BYTES;
  }

  send(message: Uint8Array, qos: Qos, { channel = 0 }: SendOptions, bytes = message.length): void {
    const skips = channel === STREAM_CHANNEL && this.isOverloaded;
    if (skips && this.bufferedAmount > this.creditBytes + PAYLOAD_BYTES) return;
    const isPaced = skips || channel === DOWNLOAD_CHANNEL;
    const queue = isPaced ? this.#paced : this.#urgent;
    let missing = Math.ceil(bytes / PAYLOAD_BYTES);
    const read = (): void => {
      if (--missing === 0) this.deliver(message, channel);
    };
    for (let offset = 0; offset < bytes; offset += PAYLOAD_BYTES) {
      const byteLength = Math.min(PAYLOAD_BYTES, bytes - offset) + HEADER_BYTES;
      const resend = isPaced || qos === Qos.ReliableOrdered ? () => void queue.unshift(datagram) : undefined;
      const datagram: Datagram = { byteLength, read, resend };
      queue.push(datagram);
    }
  }

  update(): void {
    this.flush();
  }

  flush(): void {
    for (const datagram of this.#urgent.splice(0)) this.transmit(datagram);
    while (this.creditBytes > 0) {
      const datagram = this.#paced.shift();
      if (!datagram) return;
      this.creditBytes -= datagram.byteLength + IP_UDP_BYTES;
      this.transmit(datagram);
    }
  }

  chooseRate(nowMs: number): number {
    return ADAPTIVE_SHARE * this.link.timeline.bytesPerMs[nowMs];
  }
}

export const reference: Contestant = ({ stream, server: { hz } }, link, rival) => {
  const isOverloaded = stream?.overloads ?? false;
  const senders: (PlayerSettings & { end: ReferenceEnd })[] = [];
  return {
    connect(server, client, player) {
      const end = new ReferenceEnd(server.transmit, client.receive, link, isOverloaded);
      senders.push({ ...player, end });
      return [end, new ReferenceEnd(client.transmit, server.receive, link, false)];
    },
    /** Shares what the streams leave of the link evenly, among the downloads and the rival. */
    step(nowMs) {
      const present = senders.filter(({ joinMs }) => nowMs >= joinMs);
      const streamsRate = stream && !isOverloaded ? (present.length * (1.04 * stream.bytes + 40)) / stream.everyMs : 0;
      const takers = Math.max(1, present.filter(({ downloads }) => downloads).length + (rival?.wantsToSend ? 1 : 0));
      const shareBytes = (USED_SHARE * link.timeline.bytesPerMs[nowMs] - streamsRate) / takers;
      const mostBytes = (((1000 * MOST_SAVED_TICKS) / hz) * link.bytesPerMs) / takers;
      for (const { end } of present) end.creditBytes = Math.min(end.creditBytes + shareBytes, mostBytes);
    },
  };
};
