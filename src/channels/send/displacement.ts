import type { OutgoingMessage } from './outgoing-message.js';
import type { SendLane } from './send-lane.js';
import { queuedCostOf } from './send-memory.js';

/**
 * Which unreliable message makes way for `newest` in a full queue: the oldest that is queued; else one under way,
 * if that can make room; else `newest` itself, if it is unreliable.
 */
export function nextToDisplace(
  newest: OutgoingMessage,
  firstPerishable: SendLane | undefined,
  allLanes: Iterable<SendLane>,
  reliableBytes: number,
  maxSendBytes: number,
): OutgoingMessage | undefined {
  let oldest: OutgoingMessage | undefined;
  for (let lane = firstPerishable; lane !== undefined; lane = lane.nextPerishable) {
    const candidate = lane.isReliable ? undefined : lane.queue.first;
    if (candidate !== undefined && (oldest === undefined || candidate.id < oldest.id)) oldest = candidate;
  }
  if (oldest !== undefined && oldest !== newest) return oldest;

  const cannotFit = reliableBytes > 0 && reliableBytes + queuedCostOf(newest.length) > maxSendBytes;
  if (cannotFit && !newest.lane.isReliable) return oldest;
  for (const lane of allLanes) {
    if (!lane.isReliable && lane.oldestBegun !== undefined) return lane.oldestBegun;
  }
  return oldest;
}
