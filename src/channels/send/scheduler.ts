import { LinkedList } from '../../buffers/linked-list.js';
import { isExactlyOnce } from '../../wire/qos.js';
import { type Load, writeLane } from './lane-writer.js';
import type { SendLane } from './send-lane.js';
import { JUST_WOKEN } from './turn.js';

/** A channel's share of a full link. */
export type Priority = 'high' | 'normal' | 'low';

/** Bytes that a lane may send each round. */
const WEIGHTS: Record<Priority, number> = { high: 4096, normal: 1024, low: 256 };

/** A real-time lane may run ahead of its share, or have data waiting, for this long: time for a key frame. */
const BURST_MS = 300;

/** However small its share, it may run ahead by two datagrams. */
const LEAST_BURST_BYTES = 2400;

/**
 * Decides whose data fills a datagram. A lane that stays under its share of the link is real-time, and goes first. The
 * others are bulk, until they run empty. Within each kind, lanes take turns by weight.
 */
export class Scheduler {
  readonly #realtime = new LinkedList<SendLane>();
  /** From the first bulk lane on. */
  #bulk: LinkedList<SendLane> | undefined = undefined;
  /** Datagrams in a row that real-time data has filled while bulk data waited. */
  realtimeInRow = 0;
  #bulkWeight = 0;
  readonly #priorities: Readonly<Record<number, Priority>> | undefined;

  constructor(priorities: Readonly<Record<number, Priority>> | undefined) {
    this.#priorities = priorities;
  }

  get hasRealtime(): boolean {
    return this.#realtime.first !== undefined;
  }

  get hasBulk(): boolean {
    return this.#bulkWeight > 0;
  }

  /** Lists or unlists a lane whose work may have changed. */
  review(lane: SendLane): void {
    if (!lane.hasWork) this.unlist(lane);
    else if (lane.list === undefined) this.#wake(lane);
  }

  unlist(lane: SendLane): void {
    if (lane.list !== undefined && lane.list === this.#bulk) this.#bulkWeight -= lane.weight;
    lane.list?.remove(lane);
    lane.list = undefined;
    // One that only waits for the peer to make room has had no break.
    if (lane.queue.first !== undefined || lane.pending.first !== undefined) return;
    lane.wokeAtMs = JUST_WOKEN;
    lane.sentSinceWakeBytes = 0;
  }

  /** Makes bulk of the real-time lanes that have outrun their share of `linkBytesPerMs`. */
  classify(linkBytesPerMs: number, nowMs: number): void {
    for (let lane = this.#realtime.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      const shareBytesPerMs = (linkBytesPerMs * lane.weight) / (lane.weight + this.#bulkWeight);
      const burstBytes = Math.max(shareBytesPerMs * BURST_MS, LEAST_BURST_BYTES);
      const aheadBytes = Math.min(lane.aheadBytes, 2 * burstBytes) - shareBytesPerMs * (nowMs - lane.reckonedAtMs);
      lane.aheadBytes = aheadBytes > 0 ? Math.floor(aheadBytes) : 0;
      lane.reckonedAtMs = nowMs;
      if (lane.wokeAtMs === JUST_WOKEN) lane.wokeAtMs = nowMs;
      const isWithinShare = lane.aheadBytes <= burstBytes && lane.queuedBytes <= 2 * burstBytes;
      if (isWithinShare && nowMs - lane.wokeAtMs <= BURST_MS) continue;
      this.#realtime.remove(lane);
      (lane.list = this.#bulk ??= new LinkedList()).push(lane);
      this.#bulkWeight += lane.weight;
    }
  }

  writeRealtime(load: Load): void {
    this.#write(this.#realtime, load);
  }

  writeBulk(load: Load): void {
    if (this.#bulk !== undefined) this.#write(this.#bulk, load);
  }

  /** The bulk lane whose turn it is. */
  nextBulk(): SendLane | undefined {
    return this.#bulk === undefined ? undefined : nextInTurn(this.#bulk);
  }

  /** Whether a bulk lane is amid a message that may be given up. */
  get isAmidPerishable(): boolean {
    for (let lane = this.#bulk?.first; lane !== undefined; lane = lane.next) {
      if (!isExactlyOnce(lane.qos) && lane.pending.first !== undefined) return true;
    }
    return false;
  }

  /** Unlists the real-time lanes whose data has left beside copies. */
  reviewRealtime(): void {
    for (let lane = this.#realtime.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      if (!lane.hasWork) this.unlist(lane);
    }
  }

  /** Writes from the reliable real-time lanes alone, out of turn. */
  writeReliableRealtime(load: Load, onlyResends: boolean): void {
    for (let lane = this.#realtime.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      if (lane.isReliable && (!onlyResends || lane.pending.first !== undefined)) this.serve(lane, load, onlyResends);
    }
  }

  /** Writes from the lanes of one list in turn, until they are done or the datagram is full. */
  #write(list: LinkedList<SendLane>, load: Load): void {
    for (let lane = nextInTurn(list); lane !== undefined && this.serve(lane, load, false);) lane = nextInTurn(list);
  }

  /** Returns whether the lane is done. */
  serve(lane: SendLane, load: Load, onlyResends: boolean): boolean {
    const start = load.writer.at;
    writeLane(lane, load, onlyResends);
    const bytes = load.writer.at - start;
    // A lane that is served out of turn must not run up a debt that takes it many rounds to pay.
    lane.roundBytes = Math.max(lane.roundBytes, 0) - bytes;
    lane.aheadBytes += bytes;
    lane.sentSinceWakeBytes += bytes;
    if (lane.hasWork) return false;
    this.unlist(lane);
    return true;
  }

  /** A lane that wakes goes behind those of its own priority or a higher one. */
  #wake(lane: SendLane): void {
    const realtime = this.#realtime;
    lane.roundBytes = lane.weight = WEIGHTS[this.#priorities?.[lane.channel] ?? 'normal'];
    lane.list = realtime;
    let previous = realtime.last;
    while (previous !== undefined && previous.weight < lane.weight) previous = previous.previous;
    realtime.insertAfter(previous, lane);
  }
}

/** Deficit round robin: a lane that has used up its round gets another, and goes to the back. */
function nextInTurn(list: LinkedList<SendLane>): SendLane | undefined {
  let lane = list.first;
  for (; lane !== undefined && lane.roundBytes <= 0; lane = list.first) {
    lane.roundBytes += lane.weight;
    if (lane.next === undefined) continue;
    list.remove(lane);
    list.push(lane);
  }
  return lane;
}
