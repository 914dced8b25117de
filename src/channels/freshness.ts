import { NOT_AGED_YET, type OutgoingMessage } from './outgoing-message.js';
import type { SendLane } from './send-lane.js';

/** An unreliable message makes way for one that is this much newer: about six frames of a game. */
const OUTDATED_MS = 100;

/** With nothing newer behind it, it may wait this long, plus the round trips in which the window opens for a burst. */
const STALE_MS = 400;
const STALE_ROUND_TRIPS = 3;

/** Starts the age of a lane's new messages, and drops the queued ones that are no longer worth sending. */
export function dropStale(lane: SendLane, nowMs: number, rttMs: number): void {
  const { queue } = lane;
  const newest = queue.last;
  if (newest === undefined) return;
  const newestMs = newest.bornMs === NOT_AGED_YET ? nowMs : newest.bornMs;
  for (let oldest = queue.first; oldest !== undefined && oldest.bornMs !== NOT_AGED_YET; oldest = queue.first) {
    if (lane.isSuperseded(oldest)) lane.giveUp(oldest, 'superseded');
    else if (lane.isReliable || hasOwnDeadline(oldest)) break;
    else if (newestMs - oldest.bornMs > OUTDATED_MS) lane.giveUp(oldest, 'superseded');
    else if (nowMs - oldest.bornMs > STALE_MS + STALE_ROUND_TRIPS * rttMs) lane.giveUp(oldest, 'expired');
    else break;
  }
  for (let message = queue.last; message?.bornMs === NOT_AGED_YET; message = message.previous) message.bornMs = nowMs;
}

function hasOwnDeadline({ extras }: OutgoingMessage): boolean {
  return extras !== undefined && extras.ttlMs !== Infinity;
}
