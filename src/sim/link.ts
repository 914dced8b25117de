import { checkInteger, checkKeys, checkNumber, checkType } from '../bytes/arguments.js';
import { type Bytes, viewBytes } from '../bytes/view.js';
import { Arrivals } from './arrivals.js';
import { Bottleneck } from './bottleneck.js';
import { changeConditions, CONDITION_NAMES, type Conditions, type LinkConditions, PERFECT_LINK } from './conditions.js';
import { MAX_SEED, seededRandom } from './random.js';

/**
 * A link's conditions, where it delivers, and its seed.
 *
 * @example
 * const options: LinkOptions = { loss: 0.1, seed: 7, deliver: (datagram) => peer.receivePacket(datagram) };
 */
export interface LinkOptions extends LinkConditions {
  /** Takes each datagram that arrives, `sinceUpdateMs` into the step that `update` is taking. */
  deliver: (datagram: Uint8Array<ArrayBuffer>, sinceUpdateMs: number) => void;
  /** The same seed and calls give the same fates. 1 by default. */
  seed?: number;
}

/**
 * A snapshot of a link's running counts of datagrams, and of its queue.
 *
 * @example
 * const { dropped, sent }: LinkStats = link.stats;
 */
export interface LinkStats {
  sent: number;
  /** A duplicate counts again. */
  delivered: number;
  /** For any cause: loss, an outage, a full queue or the MTU. */
  dropped: number;
  /** How long a datagram sent now would wait for the bottleneck. */
  queueDelayMs: number;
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
  /** A generator of its own, so that outages fall at the same times whatever the traffic. */
  readonly #outageRandom: () => number;
  #conditions: Conditions;
  readonly #bottleneck: Bottleneck;
  readonly #arrivals = new Arrivals<{ datagram: Uint8Array<ArrayBuffer>; deliver: LinkOptions['deliver'] }>();
  readonly #counts = { sent: 0, delivered: 0, dropped: 0 };
  #nowMs = 0;
  #lastArrivalMs = 0;
  #lostLast = false;
  #outageStartMs = 0;
  #outageEndMs = 0;

  constructor(options: LinkOptions) {
    checkKeys(options, 'options', ['deliver', 'seed', ...CONDITION_NAMES]);
    const { deliver, seed = 1, ...conditions } = options;
    this.#deliver = checkType(deliver, 'deliver', 'function');
    this.#random = seededRandom(checkInteger(seed, 'seed', 0, MAX_SEED));
    this.#outageRandom = seededRandom(~seed);
    this.#conditions = changeConditions(PERFECT_LINK, conditions);
    this.#bottleneck = new Bottleneck(this.#conditions);
  }

  /** What the link has done so far. */
  get stats(): LinkStats {
    return { ...this.#counts, queueDelayMs: this.#bottleneck.backlogMs(this.#nowMs) };
  }

  /** Changes the given conditions for the datagrams sent from now on, and keeps the others. */
  configure(changes: LinkConditions): void {
    const before = this.#conditions;
    const after = changeConditions(before, changes);
    this.#bottleneck.configure(after, this.#nowMs);
    const { outageEveryMs, outageMs } = (this.#conditions = after);
    if (outageEveryMs !== before.outageEveryMs || outageMs !== before.outageMs) this.#outageEndMs = this.#nowMs;
  }

  /**
   * Takes a copy of a datagram, and returns whether it will arrive.
   * Flows that share the link each pass a `deliver` of their own.
   */
  send(datagram: Bytes, deliver: LinkOptions['deliver'] = this.#deliver): boolean {
    const bytes = viewBytes(datagram, 'datagram');
    checkType(deliver, 'deliver', 'function');
    const { mtu, duplicate } = this.#conditions;
    this.#counts.sent++;
    const leavesMs = bytes.length > mtu ? undefined : this.#bottleneck.enqueue(bytes.length, this.#nowMs);
    if (leavesMs === undefined || this.#isOut(leavesMs) || this.#isLost()) {
      this.#counts.dropped++;
      return false;
    }
    this.#schedule(bytes, leavesMs, deliver);
    if (this.#random() < duplicate) this.#schedule(bytes, leavesMs, deliver);
    return true;
  }

  /** Advances time, and delivers what has arrived by then. */
  update(dtMs: number): void {
    const startMs = this.#nowMs;
    const arrivals = this.#arrivals;
    this.#nowMs += checkNumber(dtMs, 'dtMs', 0);
    while (arrivals.firstAtMs <= this.#nowMs) {
      const sinceUpdateMs = Math.max(0, arrivals.firstAtMs - startMs);
      const { datagram, deliver } = arrivals.takeFirst();
      this.#counts.delivered++;
      deliver(datagram, sinceUpdateMs);
    }
  }

  /** Independent loss, or runs of it (a Gilbert model). */
  #isLost(): boolean {
    const { loss, lossRunLength } = this.#conditions;
    let chance = loss;
    if (lossRunLength > 1 && loss > 0 && loss < 1) {
      // Where gaps of one datagram would still lose too little, the runs grow longer.
      const runEnds = Math.min(1 / lossRunLength, (1 - loss) / loss);
      chance = this.#lostLast ? 1 - runEnds : (runEnds * loss) / (1 - loss);
    }
    return (this.#lostLast = this.#random() < chance);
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

  #schedule(bytes: Uint8Array, leavesMs: number, deliver: LinkOptions['deliver']): void {
    const { delayMs, jitterMs, reorder, corrupt } = this.#conditions;
    const datagram = new Uint8Array(bytes);
    if (this.#random() < corrupt) {
      const bit = Math.floor(this.#random() * 8 * datagram.length);
      datagram[bit >> 3] ^= 1 << (bit & 7);
    }
    const atMs = leavesMs + Math.max(0, delayMs + (2 * this.#random() - 1) * jitterMs);
    this.#lastArrivalMs = Math.max(this.#lastArrivalMs, atMs);
    this.#arrivals.add(reorder ? atMs : this.#lastArrivalMs, { datagram, deliver });
  }
}
