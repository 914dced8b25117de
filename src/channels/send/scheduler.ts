import { LinkedList } from '../../buffers/linked-list.js';
import { type Load, writeLane } from './lane-writer.js';
import type { SendLane } from './send-lane.js';
import { JUST_WOKEN } from './turn.js';

/** A channel's share of a full link. */
export type Priority = 'high' | 'normal' | 'low';

/** Bytes that a lane may send each round. */
const WEIGHTS: Record<Priority, number> = { high: 4096, normal: 1024, low: 256 };

/** A stream may run ahead of its share, or have data waiting, for this long: time for a key frame. */
const BURST_MS = 300;

/** However small its share, it may run ahead by two datagrams. */
const LEAST_BURST_BYTES = 2400;

/**
 * Decides whose data fills a datagram. A lane that stays under its share of the link is a stream, and goes first. The
 * others are the backlog, until they run empty. Within each kind, lanes take turns by weight.
 */
export class Scheduler {
  readonly #streams = new LinkedList<SendLane>();
  /** From the first backlog on. */
  #backlog: LinkedList<SendLane> | undefined = undefined;
  /** Datagrams in a row that streams have filled while the backlog waited. */
  streamsInRow = 0;
  #backlogWeight = 0;
  readonly #priorities: Readonly<Record<number, Priority>> | undefined;

  constructor(priorities: Readonly<Record<number, Priority>> | undefined) {
    this.#priorities = priorities;
  }

  get hasStreams(): boolean {
    return this.#streams.first !== undefined;
  }

  get hasBacklog(): boolean {
    return this.#backlogWeight > 0;
  }

  /** Lists or unlists a lane whose work may have changed. */
  review(lane: SendLane): void {
    if (!lane.hasWork) this.unlist(lane);
    else if (lane.list === undefined) this.#wake(lane);
  }

  unlist(lane: SendLane): void {
    if (lane.list !== undefined && lane.list === this.#backlog) this.#backlogWeight -= lane.weight;
    lane.list?.remove(lane);
    lane.list = undefined;
    // One that only waits for the peer to make room has had no break.
    if (lane.queue.first !== undefined || lane.pending.first !== undefined) return;
    lane.wokeAtMs = JUST_WOKEN;
    lane.sentSinceWakeBytes = 0;
  }

  /** Moves the streams that have outrun their share of `linkBytesPerMs` to the backlog. */
  classify(linkBytesPerMs: number, nowMs: number): void {
    for (let lane = this.#streams.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      const shareBytesPerMs = (linkBytesPerMs * lane.weight) / (lane.weight + this.#backlogWeight);
      const burstBytes = Math.max(shareBytesPerMs * BURST_MS, LEAST_BURST_BYTES);
      const aheadBytes = Math.min(lane.aheadBytes, 2 * burstBytes) - shareBytesPerMs * (nowMs - lane.reckonedAtMs);
      lane.aheadBytes = aheadBytes > 0 ? Math.floor(aheadBytes) : 0;
      lane.reckonedAtMs = nowMs;
      if (lane.wokeAtMs === JUST_WOKEN) lane.wokeAtMs = nowMs;
      const isWithinShare = lane.aheadBytes <= burstBytes && lane.queuedBytes <= 2 * burstBytes;
      if (isWithinShare && nowMs - lane.wokeAtMs <= BURST_MS) continue;
      this.#streams.remove(lane);
      (lane.list = this.#backlog ??= new LinkedList()).push(lane);
      this.#backlogWeight += lane.weight;
    }
  }

  writeStreams(load: Load): void {
    this.#write(this.#streams, load);
  }

  writeBacklog(load: Load): void {
    if (this.#backlog !== undefined) this.#write(this.#backlog, load);
  }

  /** Writes from the reliable streams alone, out of turn. */
  writeReliableStreams(load: Load, onlyResends: boolean): void {
    for (let lane = this.#streams.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      if (lane.isReliable && (!onlyResends || lane.pending.first !== undefined)) this.#serve(lane, load, onlyResends);
    }
  }

  /** Writes from the lanes of one list in turn, until they are done or the datagram is full. */
  #write(list: LinkedList<SendLane>, load: Load): void {
    for (let lane = list.first; lane !== undefined; lane = list.first) {
      if (lane.roundBytes <= 0) {
        lane.roundBytes += lane.weight;
        if (lane.next === undefined) continue;
        list.remove(lane);
        list.push(lane);
      } else if (!this.#serve(lane, load, false)) return;
    }
  }

  /** Returns whether the lane is done. */
  #serve(lane: SendLane, load: Load, onlyResends: boolean): boolean {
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
    const streams = this.#streams;
    lane.roundBytes = lane.weight = WEIGHTS[this.#priorities?.[lane.channel] ?? 'normal'];
    lane.list = streams;
    let previous = streams.last;
    while (previous !== undefined && previous.weight < lane.weight) previous = previous.previous;
    streams.insertAfter(previous, lane);
  }
}
