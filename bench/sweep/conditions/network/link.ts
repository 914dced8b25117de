import { Dice } from '../../dice.js';
import { CoDel, FqCoDel } from './codel.js';
import { Pie } from './pie.js';
import { type Bottleneck, DropTail, FULL_PACKET_BYTES, type Packet, Policer, type Queue } from './queue.js';
import { Timers } from './timers.js';
import { drawTimeline, type Effects, type Timeline } from './timeline.js';

const QUEUES = { 'drop-tail': DropTail, codel: CoDel, 'fq-codel': FqCoDel, pie: Pie, policer: Policer };
const LEAST_BUFFER_BYTES = 10 * FULL_PACKET_BYTES;

export interface LinkSettings {
  mbit: number;
  queueMs: number;
  queue?: keyof typeof QUEUES;
  /** The depth of a token bucket, as time at the link's rate. */
  burstMs?: number;
  /** This share of packets is late by up to `mostMs`, and is overtaken. */
  reorder?: { share: number; mostMs: number };
  effects: Effects;
}

export const bytesPerMsOf = ({ mbit }: LinkSettings): number => 125 * mbit;

/**
 * One direction of a path, in steps of a millisecond: a queue, a rate, then loss and delay. The simulator's link settles
 * a datagram's fate as it is sent, so it cannot model a queue that drops or reorders as packets leave it.
 */
export class Link implements Bottleneck {
  readonly bytesPerMs: number;
  readonly limitBytes: number;
  readonly random: () => number;
  readonly timeline: Timeline;
  tokenBytes: number;
  nowMs = 0;
  readonly #burstBytes: number;
  readonly #reorder: LinkSettings['reorder'];
  readonly #queue: Queue;
  readonly #arrivals = new Timers();
  #lastLeftMs = 0;

  /** `side` is 0 for the way to the player, and 1 for the way back. */
  constructor(settings: LinkSettings, lengthMs: number, seed: number, side: number) {
    const { queueMs, queue = 'drop-tail', burstMs, reorder, effects } = settings;
    this.bytesPerMs = bytesPerMsOf(settings);
    this.limitBytes = Math.max(queueMs * this.bytesPerMs, LEAST_BUFFER_BYTES);
    this.tokenBytes = this.#burstBytes = burstMs ? Math.max(burstMs * this.bytesPerMs, LEAST_BUFFER_BYTES) : 0;
    this.#reorder = reorder;
    this.#queue = new QUEUES[queue](this);
    // The offsets keep these draws apart from each other, and from those that made the case.
    this.random = new Dice(1e6 + 4 * seed + side).random;
    this.timeline = drawTimeline(this.bytesPerMs, lengthMs, effects, (effect) => ({
      shared: new Dice(2e6 + seed),
      own: new Dice(3e6 + 64 * seed + 2 * effect.length + side),
    }));
  }

  send(packet: Packet): void {
    this.#queue.push(packet);
    this.#serve();
  }

  step(nowMs: number): void {
    this.nowMs = nowMs;
    this.tokenBytes = Math.min(this.tokenBytes, this.#burstBytes) + this.timeline.bytesPerMs[nowMs];
    this.#queue.step?.(nowMs);
    this.#serve();
    this.#arrivals.fire(nowMs);
  }

  #serve(): void {
    while (this.tokenBytes > 0) {
      const packet = this.#queue.pull(this.nowMs);
      if (!packet) return;
      this.tokenBytes -= packet.bytes;
      if (this.random() < this.timeline.loss[this.nowMs]) packet.drop('radio');
      else this.#carry(packet);
    }
  }

  #carry(packet: Packet): void {
    const crossingMs = Math.max(0, -this.tokenBytes) / this.bytesPerMs;
    this.#lastLeftMs = Math.max(this.#lastLeftMs, this.nowMs + this.timeline.holdMs[this.nowMs] + crossingMs);
    const reorder = this.#reorder;
    const lateMs = reorder && this.random() < reorder.share ? reorder.mostMs * this.random() : 0;
    this.#arrivals.set(Math.ceil(this.#lastLeftMs + packet.delayMs + lateMs), packet.arrive);
  }
}
