import { NOT_AGED_YET, type OutgoingMessage } from './outgoing-message.js';
import type { SendLane } from './send-lane.js';

/** An unreliable message makes way for one that is this much newer: about six frames of a game. */
const OUTDATED_MS = 100;

/** Otherwise it may wait this long, plus the round trips in which the window opens for a burst. */
const STALE_MS = 400;
const STALE_ROUND_TRIPS = 3;

/** What the path says about how long a message may wait. */
export interface Outlook {
  readonly rttMs: number;
  /** Whether the window is opening fast, so that a backlog is no sign of a full link. */
  readonly isOpening: boolean;
}

/** Starts the age of a lane's new messages, and drops the queued ones that are no longer worth sending. */
export function dropStale(lane: SendLane, nowMs: number, outlook: Outlook): void {
  const { queue } = lane;
  if (queue.last === undefined) return;
  const newestMs = queue.last.bornMs === NOT_AGED_YET ? nowMs : queue.last.bornMs;
  const isBehind = !outlook.isOpening && !isCatchingUp(lane, nowMs);
  for (let message = lane.lastSpared === undefined ? queue.first : lane.lastSpared.next, next; ; message = next) {
    if (message === undefined || message.bornMs === NOT_AGED_YET) break;
    next = message.next;
    const isOutdated = isBehind && newestMs - message.bornMs > OUTDATED_MS;
    if (lane.isSuperseded(message)) lane.giveUp(message, 'superseded');
    else if (lane.isReliable) break;
    else if (!message.mayGoStale) {
      if (message.previous === lane.lastSpared) lane.lastSpared = message;
    } else if (isOutdated && message.bornMs !== lane.begunBornMs) lane.giveUp(message, 'superseded');
    else if (nowMs - message.bornMs > STALE_MS + STALE_ROUND_TRIPS * outlook.rttMs) lane.giveUp(message, 'expired');
    // The rest of a batch that has begun goes too, or else the end of each batch would never have a turn.
    else if (!isOutdated) break;
  }
  for (
    let message: OutgoingMessage | undefined = queue.last;
    message?.bornMs === NOT_AGED_YET;
    message = message.previous
  )
    message.bornMs = nowMs;
}

/** What waits behind a burst such as a key frame is little beside what has just left, and will soon follow. */
function isCatchingUp({ wokeAtMs, sentSinceWakeBytes, queuedBytes }: SendLane, nowMs: number): boolean {
  return nowMs - wokeAtMs < STALE_MS && sentSinceWakeBytes > 2 * queuedBytes;
}
