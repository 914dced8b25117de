// Two endpoints on a simulated link, one of which sends numbered messages at a steady pace.
import { type EndpointOptions, type Qos, ReliableEndpoint, type SendOptions } from 'reliable-endpoint';
import { type LinkConditions, LinkedPair } from 'reliable-endpoint/sim';
import { numbered, numberOf } from './pair.js';

export const mbit = (rate: number) => ({ bytesPerSecond: 125_000 * rate });

export const quantile = (values: number[], share: number) =>
  [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];

interface Options {
  seed?: number;
  a?: Partial<EndpointOptions>;
  b?: Partial<EndpointOptions>;
  Receiver?: typeof ReliableEndpoint;
}

export class Traffic {
  readonly a: ReliableEndpoint;
  readonly b: ReliableEndpoint;
  readonly pair: LinkedPair;
  readonly arrivals: { number: number; channel: number; bytes: Uint8Array; atMs: number; tookMs: number }[] = [];
  sentBytes = 0;
  sentDatagrams = 0;
  /** Drops a datagram of `a` by returning true. */
  drops = () => false;
  private readonly sentAtMs: number[][] = [];

  constructor(link: LinkConditions, { seed = 1, a, b, Receiver = ReliableEndpoint }: Options = {}) {
    const receive = (bytes: Uint8Array, channel: number) => {
      const [sent, atMs] = [this.sentAtMs[channel], this.pair.nowMs];
      const number = numberOf(bytes) >>> 0;
      this.arrivals.push({ number, channel, bytes, atMs, tookMs: atMs - sent[number] });
    };
    this.a = new ReliableEndpoint({ transmit() {}, receive() {}, ...a });
    this.b = new Receiver({ transmit() {}, receive, ...b });
    this.pair = new LinkedPair(this.a, this.b, { tickMs: 16, seed, ...link });
    const { transmit } = this.a;
    this.a.transmit = (datagram) => {
      this.sentBytes += datagram.length;
      this.sentDatagrams++;
      if (!this.drops()) transmit(datagram);
    };
  }

  send(byteLength: number, qos?: Qos, options: SendOptions = {}, make = numbered) {
    const sent = (this.sentAtMs[options.channel ?? 0] ??= []);
    this.a.sendMessage(make(sent.push(this.pair.nowMs) - 1, byteLength), qos, options);
  }

  /** Calls `each` every `everyMs`. */
  run(durationMs: number, everyMs: number, each: () => void) {
    for (const endMs = this.pair.nowMs + durationMs; this.pair.nowMs < endMs; this.pair.run(everyMs)) each();
  }

  tookMs(channel = 0, fromMs = 0) {
    return this.arrivals.filter((one) => one.channel === channel && one.atMs >= fromMs).map(({ tookMs }) => tookMs);
  }
}
