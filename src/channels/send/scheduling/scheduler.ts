import { LinkedList } from '../../../buffers/linked-list.js';
import { isExactlyOnce } from '../../../wire/qos.js';
import type { DatagramDraft } from '../frames/datagram-draft.js';
import { writeLane } from '../frames/lane-writer.js';
import type { SendLane } from '../lanes/send-lane.js';

/** A channel's share of a full link. */
export type Priority = 'high' | 'normal' | 'low';

/** Bytes that a lane may send each round. */
const WEIGHTS: Record<Priority, number> = { high: 4096, normal: 1024, low: 256 };

/** After this many datagrams in a row that real-time data has filled, bulk data that is due goes first once. */
const MOST_PREFERRED_DATAGRAMS = 8;

/**
 * Decides whose data fills a datagram. A lane that stays under its share of the link is real-time, and goes first. The
 * others are bulk, until they run empty. Within each kind, lanes share by weight, in deficit round robin.
 */
export class Scheduler {
  readonly #realtime = new LinkedList<SendLane>();
  /** From the first bulk lane on. */
  #bulk: LinkedList<SendLane> | undefined = undefined;
  /** Datagrams in a row that real-time data has filled while bulk data waited. */
  #realtimeInRow = 0;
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

  get isBulkOverdue(): boolean {
    return this.#realtimeInRow >= MOST_PREFERRED_DATAGRAMS;
  }

  onDatagram(hasPassedOverBulk: boolean): void {
    this.#realtimeInRow = hasPassedOverBulk ? this.#realtimeInRow + 1 : 0;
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
    // A lane that only waits for the peer to make room is not idle.
    if (lane.queue.first === undefined && lane.pending.first === undefined) lane.onIdle();
  }

  /** Makes bulk of the real-time lanes that have outrun their share of `linkBytesPerMs`. */
  classify(linkBytesPerMs: number, nowMs: number): void {
    for (let lane = this.#realtime.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      const shareBytesPerMs = (linkBytesPerMs * lane.weight) / (lane.weight + this.#bulkWeight);
      if (lane.checkShare(shareBytesPerMs, lane.queue.bytes, nowMs)) continue;
      this.#realtime.remove(lane);
      (lane.list = this.#bulk ??= new LinkedList()).push(lane);
      this.#bulkWeight += lane.weight;
    }
  }

  writeRealtime(draft: DatagramDraft): void {
    this.#write(this.#realtime, draft);
  }

  writeBulk(draft: DatagramDraft): void {
    if (this.#bulk !== undefined) this.#write(this.#bulk, draft);
  }

  /** The bulk lane to serve next. */
  nextBulk(): SendLane | undefined {
    return this.#bulk === undefined ? undefined : nextToServe(this.#bulk);
  }

  /** Whether a bulk lane is amid a message that may be given up. */
  get isAmidDroppable(): boolean {
    for (let lane = this.#bulk?.first; lane !== undefined; lane = lane.next) {
      if (!isExactlyOnce(lane.qos) && lane.pending.first !== undefined) return true;
    }
    return false;
  }

  /** Unlists the real-time lanes that have no work left. */
  reviewRealtime(): void {
    for (let lane = this.#realtime.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      if (!lane.hasWork) this.unlist(lane);
    }
  }

  /** Writes from the reliable real-time lanes alone, whatever is left of their rounds. */
  writeReliableRealtime(draft: DatagramDraft, onlyResends: boolean): void {
    for (let lane = this.#realtime.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      if (lane.isReliable && (!onlyResends || lane.pending.first !== undefined)) this.serve(lane, draft, onlyResends);
    }
  }

  /** Writes from the lanes of one list in turn, until they are done or the datagram is full. */
  #write(list: LinkedList<SendLane>, draft: DatagramDraft): void {
    for (let lane = nextToServe(list); lane !== undefined && this.serve(lane, draft);) lane = nextToServe(list);
  }

  /** Returns whether the lane is done. */
  serve(lane: SendLane, draft: DatagramDraft, onlyResends = false): boolean {
    const start = draft.writer.at;
    writeLane(lane, draft, onlyResends);
    lane.onWritten(draft.writer.at - start);
    if (lane.hasWork) return false;
    this.unlist(lane);
    return true;
  }

  /** A lane that wakes goes behind those of its own priority or a higher one. */
  #wake(lane: SendLane): void {
    const realtime = this.#realtime;
    lane.startRound(WEIGHTS[this.#priorities?.[lane.channel] ?? 'normal']);
    lane.list = realtime;
    let previous = realtime.last;
    while (previous !== undefined && previous.weight < lane.weight) previous = previous.previous;
    realtime.insertAfter(previous, lane);
  }
}

/** A lane that has used up its round gets another, and goes to the back. */
function nextToServe(list: LinkedList<SendLane>): SendLane | undefined {
  for (let lane = list.first; lane?.renewRound(); lane = list.first) {
    if (lane.next === undefined) continue;
    list.remove(lane);
    list.push(lane);
  }
  return list.first;
}
