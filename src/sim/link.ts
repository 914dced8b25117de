import { checkInteger, checkNumber, checkType } from '../bytes/arguments.js';
import { type Bytes, viewBytes } from '../bytes/view.js';
import { changeConditions, type LinkConditions, PERFECT_LINK } from './conditions.js';
import { seededRandom } from './random.js';

const IP_UDP_BYTES = 28;

export interface LinkOptions extends LinkConditions {
  /** Takes each datagram that arrives, `sinceUpdateMs` into the step that `update` is taking. */
  deliver: (datagram: Uint8Array<ArrayBuffer>, sinceUpdateMs: number) => void;
  /** The same seed and calls give the same fates. 1 by default. */
  seed?: number;
}

export interface LinkStats {
  sent: number;
  delivered: number;
  dropped: number;
  /** How long a datagram sent now would wait for the bottleneck. */
  queueDelayMs: number;
}

interface Arrival {
  readonly atMs: number;
  readonly datagram: Uint8Array<ArrayBuffer>;
}

/**
 * One direction of a bad network, in virtual time: a bottleneck with a queue, then loss, then delay.
 *
 * @example
 * const link = new Link({ delayMs: 40, loss: 0.05, deliver: (datagram) => peer.receivePacket(datagram) });
 * link.send(datagram);
 * link.update(16);
 */
export class Link {
  readonly #deliver: LinkOptions['deliver'];
  readonly #random: () => number;
  /** Apart, so that outages fall at the same times whatever the traffic. */
  readonly #outageRandom: () => number;
  #conditions: Required<LinkConditions>;
  /** In order of time; those before `#delivered` have gone. */
  readonly #arrivals: Arrival[] = [];
  #delivered = 0;
  readonly #counts = { sent: 0, delivered: 0, dropped: 0 };
  #nowMs = 0;
  #busyUntilMs = 0;
  #outageStartMs = 0;
  #outageEndMs = 0;

  constructor(options: LinkOptions) {
    const { deliver, seed = 1, ...conditions } = checkType(options, 'options', 'object');
    this.#deliver = checkType(deliver, 'deliver', 'function');
    this.#random = seededRandom(checkInteger(seed, 'seed', 0, 2 ** 32 - 1));
    this.#outageRandom = seededRandom(~seed);
    this.#conditions = changeConditions(PERFECT_LINK, conditions);
  }

  get stats(): LinkStats {
    return { ...this.#counts, queueDelayMs: Math.max(0, this.#busyUntilMs - this.#nowMs) };
  }

  /** Changes the given conditions for the datagrams sent from now on, and keeps the others. */
  configure(changes: LinkConditions): void {
    this.#conditions = changeConditions(this.#conditions, changes);
    if ('outageEveryMs' in changes || 'outageMs' in changes) this.#outageEndMs = this.#nowMs;
  }

  /** Takes a copy of a datagram, and returns whether it will arrive. */
  send(datagram: Bytes): boolean {
    const bytes = viewBytes(datagram, 'datagram');
    const { mtu, loss, duplicate } = this.#conditions;
    this.#counts.sent++;
    const leavesMs = bytes.length > mtu ? undefined : this.#enqueue(bytes.length);
    if (leavesMs === undefined || this.#isOut(leavesMs) || this.#random() < loss) {
      this.#counts.dropped++;
      return false;
    }
    this.#schedule(bytes, leavesMs);
    if (this.#random() < duplicate) this.#schedule(bytes, leavesMs);
    return true;
  }

  /** Advances time, and delivers what has arrived by then. */
  update(dtMs: number): void {
    const startMs = this.#nowMs;
    const arrivals = this.#arrivals;
    this.#nowMs += checkNumber(dtMs, 'dtMs', 0);
    while (this.#delivered < arrivals.length && arrivals[this.#delivered].atMs <= this.#nowMs) {
      const { atMs, datagram } = arrivals[this.#delivered++];
      this.#counts.delivered++;
      this.#deliver(datagram, Math.max(0, atMs - startMs));
    }
    if (2 * this.#delivered < arrivals.length) return;
    arrivals.splice(0, this.#delivered);
    this.#delivered = 0;
  }

  /** When the datagram leaves the bottleneck, unless the queue is full. */
  #enqueue(byteLength: number): number | undefined {
    const { bytesPerSecond, queueMs } = this.#conditions;
    if (this.#busyUntilMs - this.#nowMs > queueMs) return undefined;
    const sendingMs = (1000 * (byteLength + IP_UDP_BYTES)) / bytesPerSecond;
    return (this.#busyUntilMs = Math.max(this.#busyUntilMs, this.#nowMs) + sendingMs);
  }

  #isOut(atMs: number): boolean {
    const { outageEveryMs, outageMs } = this.#conditions;
    if (outageEveryMs === Infinity) return false;
    while (this.#outageEndMs <= atMs) {
      this.#outageStartMs = this.#outageEndMs - outageEveryMs * Math.log(1 - this.#outageRandom());
      this.#outageEndMs = this.#outageStartMs - outageMs * Math.log(1 - this.#outageRandom());
    }
    return atMs >= this.#outageStartMs;
  }

  #schedule(bytes: Uint8Array, leavesMs: number): void {
    const { delayMs, jitterMs, reorder, corrupt } = this.#conditions;
    const arrivals = this.#arrivals;
    const datagram = new Uint8Array(bytes);
    if (this.#random() < corrupt) {
      const bit = Math.floor(this.#random() * 8 * datagram.length);
      datagram[bit >> 3] ^= 1 << (bit & 7);
    }
    let atMs = leavesMs + Math.max(0, delayMs + (2 * this.#random() - 1) * jitterMs);
    if (!reorder) atMs = Math.max(atMs, arrivals.at(-1)?.atMs ?? 0);
    let index = arrivals.length;
    for (; index > this.#delivered && arrivals[index - 1].atMs > atMs; index--) arrivals[index] = arrivals[index - 1];
    arrivals[index] = { atMs, datagram };
  }
}
