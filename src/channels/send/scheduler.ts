import { LinkedList } from '../../buffers/linked-list.js';
import { type Load, writeLane } from './lane-writer.js';
import type { SendLane } from './send-lane.js';

/** A channel's share of a full link. */
export type Priority = 'high' | 'normal' | 'low';

/** Bytes that a backlogged lane may send each round. */
const ROUND_BYTES: Record<Priority, number> = { high: 4096, normal: 1024, low: 256 };

/** A lane that wakes with no more than this to send is sparse: a tick of game traffic, not a download. */
const SPARSE_BYTES = 2400;

/** Decides whose data fills a datagram: sparse lanes first, then the backlogged ones in turn, by weight. */
export class Scheduler {
  readonly sparseReliable = new LinkedList<SendLane>();
  readonly sparseUnreliable = new LinkedList<SendLane>();
  readonly backlogged = new LinkedList<SendLane>();
  /** Datagrams in a row that sparse lanes have filled while others waited. */
  preferredInRow = 0;
  /** Whether lanes were left waiting when the endpoint last transmitted. */
  hasLeftovers = false;

  constructor(private readonly priorities: Readonly<Record<number, Priority>> | undefined) {}

  get hasSparse(): boolean {
    return this.sparseReliable.first !== undefined || this.sparseUnreliable.first !== undefined;
  }

  get hasBacklog(): boolean {
    return this.backlogged.first !== undefined;
  }

  /** Lists or unlists a lane whose work may have changed. */
  review(lane: SendLane): void {
    if (!lane.hasWork) return this.move(lane, undefined);
    if (lane.list === undefined) {
      lane.creditBytes = SPARSE_BYTES;
      this.move(lane, lane.isReliable ? this.sparseReliable : this.sparseUnreliable);
    }
    if (lane.list !== this.backlogged && lane.queuedBytes > lane.creditBytes) {
      lane.creditBytes = 0;
      this.move(lane, this.backlogged);
    }
  }

  /** Writes from the lanes of one list until they are done or the datagram is full. Returns whether any wrote. */
  write(list: LinkedList<SendLane>, load: Load): boolean {
    const { writer } = load;
    const start = writer.at;
    for (let lane = list.first; lane !== undefined; lane = list.first) {
      if (list === this.backlogged && lane.creditBytes <= 0) {
        lane.creditBytes += ROUND_BYTES[this.priorities?.[lane.channel] ?? 'normal'];
        if (lane.next !== undefined) this.move(lane, list);
        continue;
      }
      const before = writer.at;
      writeLane(lane, load);
      lane.creditBytes -= writer.at - before;
      if (!lane.hasWork) this.move(lane, undefined);
      else {
        if (lane.creditBytes <= 0 && list !== this.backlogged) this.move(lane, this.backlogged);
        break;
      }
    }
    return writer.at > start;
  }

  /** Writes the resends of the sparse reliable lanes ahead of their new data. */
  writeSparseResends(load: Load): void {
    for (let lane = this.sparseReliable.first, next; lane !== undefined; lane = next) {
      next = lane.next;
      if (lane.pending.first === undefined) continue;
      const before = load.writer.at;
      writeLane(lane, load, true);
      lane.creditBytes -= load.writer.at - before;
      this.review(lane);
    }
  }

  private move(lane: SendLane, list: LinkedList<SendLane> | undefined): void {
    lane.list?.remove(lane);
    lane.list = list;
    list?.push(lane);
  }
}
