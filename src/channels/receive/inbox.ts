import type { CallbackQueue } from '../../callbacks/callback-queue.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import { isExactlyOnce, type Qos } from '../../wire/qos.js';
import { AtMostOnceLane } from './at-most-once-lane.js';
import { ExactlyOnceLane } from './exactly-once-lane.js';
import { LaneTable } from '../lane-table.js';
import type { ReceiveLane, Verdict } from './receive-lane.js';
import { type ReceiveLimits, ReceiveMemory } from './receive-memory.js';

/** Routes message frames to their lanes. */
export class Inbox extends LaneTable<ReceiveLane> {
  readonly memory: ReceiveMemory;

  constructor(limits: ReceiveLimits, callbacks: CallbackQueue) {
    super();
    this.memory = new ReceiveMemory(limits, callbacks);
  }

  receive(frame: FrameReader): Verdict {
    return this.useLane(frame.channel, frame.qos).receive(frame);
  }

  /** How many of a frame's copies repair a loss, because the original has not arrived. */
  countSaved({ channel, qos, number, copyCount }: FrameReader): number {
    const lane = this.useLane(channel, qos);
    let count = 0;
    while (count < copyCount && lane.lacks(number + copyCount - 1 - count)) count++;
    return count;
  }

  reset(): void {
    for (const lane of this.lanes) lane.reset();
  }

  protected createLane(channel: number, qos: Qos): ReceiveLane {
    return new (isExactlyOnce(qos) ? ExactlyOnceLane : AtMostOnceLane)(channel, qos, this.memory);
  }
}
