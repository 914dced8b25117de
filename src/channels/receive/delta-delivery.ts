import { pooledView } from '../../buffers/view-cache.js';
import { applyDelta, rebuiltLengthOf } from '../../delta/apply.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import type { Lane } from '../lane-table.js';
import { heldCostOf, type IncomingMessage } from './incoming-message.js';
import { Verdict } from './receive-lane.js';
import type { ReceiveMemory } from './receive-memory.js';

/**
 * Delivers a message that a delta frame has completed: rebuilt if it is a delta, and kept as a base if the sender
 * asks and there is room. Any verdict but `Kept` means that it is dropped.
 */
export function deliverFromDeltaFrame(
  lane: Lane,
  arrived: IncomingMessage,
  frame: FrameReader,
  memory: ReceiveMemory,
): Verdict {
  const bases = memory.useBases();
  const baseNumber = arrived.number - frame.baseDistance;
  bases.dropBelow(lane, baseNumber);
  const message = frame.isDelta ? rebuild(lane, arrived, baseNumber, memory) : arrived;
  if (frame.isDelta) memory.discard(arrived);
  if (typeof message === 'number') return message;
  const isWanted = frame.isKept && !bases.isFull(lane);
  if (isWanted && !memory.hasRoomToKeep(message)) bases.dropIdle();
  if (isWanted && memory.hasRoomToKeep(message)) memory.deliverAndKeep(message, lane);
  else memory.deliver(message, lane.channel, lane.qos);
  bases.onDelivered(lane);
  return Verdict.Kept;
}

function rebuild(
  lane: Lane,
  arrived: IncomingMessage,
  baseNumber: number,
  memory: ReceiveMemory,
): IncomingMessage | Verdict {
  const delta = bytesOf(arrived);
  const length = rebuiltLengthOf(delta);
  if (length > memory.limits.maxMessageBytes) return Verdict.Oversize;
  memory.forbidEviction(arrived);
  // Making room may drop the base.
  const base = memory.makeRoom(heldCostOf(length), true) ? memory.useBases().find(lane, baseNumber) : undefined;
  if (base === undefined) return Verdict.NoMemory;
  const message = memory.open(arrived.number, length);
  if (applyDelta(bytesOf(base), delta, message.buffer)) return message;
  memory.discard(message);
  // The sender gives the base up too. Were it kept, each short datagram of a hostile peer could cost a whole rebuild.
  memory.useBases().dropBelow(lane, Infinity);
  return Verdict.Malformed;
}

function bytesOf({ buffer, length }: IncomingMessage): Uint8Array {
  return pooledView(buffer, 0, length);
}
