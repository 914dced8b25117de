// What happens at `maxSendBytes`: a reliable message is not admitted, and an unreliable one pushes older ones out.

import { shareIdentity } from '../../../bytes/error-identity.js';
import { Qos } from '../../../wire/qos.js';
import type { LaneTable } from '../../lane-table.js';
import type { SendLane } from '../lanes/send-lane.js';
import type { OutgoingMessage } from '../messages/outgoing-message.js';
import { queuedCostOf, type SendMemory } from './send-memory.js';

/** Of `maxSendBytes`: what one channel may fill, and all reliable messages together. The rest stays for others. */
const CHANNEL_SHARE = 0.8;
const RELIABLE_SHARE = 0.95;

const RELIABLE_MODES = [Qos.ReliableUnordered, Qos.ReliableOrdered, Qos.ReliableSequenced];

interface Queues extends LaneTable<SendLane> {
  readonly memory: SendMemory;
}

/** Whether a reliable message fits, once the message that it replaces has given back `freedBytes`. */
export function fits(queues: Queues, byteLength: number, channel: number, freedBytes = 0): boolean {
  const { maxBytes } = queues.memory;
  const reliableBytes = queues.memory.reliableBytes - freedBytes;
  const cost = queuedCostOf(byteLength);
  if (cost <= freedBytes || reliableBytes === 0 || reliableBytes + cost <= CHANNEL_SHARE * maxBytes) return true;
  if (reliableBytes + cost > RELIABLE_SHARE * maxBytes) return false;
  let channelBytes = cost - freedBytes;
  for (const qos of RELIABLE_MODES) channelBytes += queues.findLane(channel, qos)?.memoryBytes ?? 0;
  return channelBytes <= CHANNEL_SHARE * maxBytes;
}

/**
 * Thrown by `sendMessage` when a reliable message does not fit `maxSendBytes`. Nothing was queued.
 *
 * @example
 * if (endpoint.canSend(piece.length)) endpoint.sendMessage(piece); // or else wait for `drain`
 */
export class SendQueueFullError extends Error {
  override readonly name = 'SendQueueFullError';
}

shareIdentity(SendQueueFullError, 'SendQueueFullError');

export function queueFullError({ usedBytes, maxBytes }: SendMemory, byteLength: number, channel: number): Error {
  const cause = `no room for ${byteLength} bytes on channel ${channel}`;
  const state = `${usedBytes} bytes of maxSendBytes ${maxBytes} are in use`;
  return new SendQueueFullError(`${cause}: ${state}; check canSend, and wait for drain`);
}

/**
 * Which unreliable message makes way for `newest` in a full queue: the oldest that is queued; else one under way,
 * if that can make room; else `newest` itself, if it is unreliable.
 */
export function nextToDisplace(queues: Queues, newest: OutgoingMessage, aging?: SendLane): OutgoingMessage | undefined {
  let oldest: OutgoingMessage | undefined;
  for (let lane = aging; lane !== undefined; lane = lane.nextAging) {
    const candidate = lane.isReliable ? undefined : lane.queue.first;
    if (candidate !== undefined && (oldest === undefined || candidate.id < oldest.id)) oldest = candidate;
  }
  if (oldest !== undefined && oldest !== newest) return oldest;

  const { reliableBytes, maxBytes } = queues.memory;
  const cannotFit = reliableBytes > 0 && reliableBytes + queuedCostOf(newest.length) > maxBytes;
  if (cannotFit && !newest.lane.isReliable) return oldest;
  for (const lane of queues.lanes) {
    if (!lane.isReliable && lane.oldestBegun !== undefined) return lane.oldestBegun;
  }
  return oldest;
}
