import type { CallbackQueue } from '../callbacks/callback-queue.js';
import type { FrameReader } from '../wire/frame-reader.js';
import { isExactlyOnce, laneKey, type Qos } from '../wire/qos.js';
import { AtMostOnceLane } from './at-most-once-lane.js';
import { ExactlyOnceLane } from './exactly-once-lane.js';
import type { ReceiveLane, Verdict } from './receive-lane.js';
import { type ReceiveLimits, ReceiveMemory } from './receive-memory.js';

/** Routes message frames to their lanes, which exist from their first frame on. */
export class Inbox {
  readonly memory: ReceiveMemory;
  private lanes: Map<number, ReceiveLane> | undefined = undefined;
  /** Spares a look-up for each datagram of a run. */
  private lastLane: ReceiveLane | undefined = undefined;

  constructor(limits: ReceiveLimits, callbacks: CallbackQueue) {
    this.memory = new ReceiveMemory(limits, callbacks);
  }

  /** Whether messages that an exception left undelivered leave no room for another datagram's. */
  isBackedUp(datagramBytes: number): boolean {
    const { callbacks, limits } = this.memory;
    return callbacks.memoryBytes > 0 && this.memory.usedBytes + datagramBytes > limits.maxReceiveBytes;
  }

  receive(frame: FrameReader): Verdict {
    const { channel, qos } = frame;
    let lane = this.lastLane;
    if (lane === undefined || lane.channel !== channel || lane.qos !== qos) lane = this.laneFor(channel, qos);
    return lane.receive(frame);
  }

  reset(): void {
    for (const lane of this.lanes?.values() ?? []) lane.reset();
  }

  private laneFor(channel: number, qos: Qos): ReceiveLane {
    let lane = (this.lanes ??= new Map()).get(laneKey(channel, qos));
    if (lane === undefined) {
      lane = new (isExactlyOnce(qos) ? ExactlyOnceLane : AtMostOnceLane)(channel, qos, this.memory);
      this.lanes.set(laneKey(channel, qos), lane);
    }
    return (this.lastLane = lane);
  }
}
