import { NOT_AGED_YET, type OutgoingMessage } from './outgoing-message.js';
import type { SendLane } from './send-lane.js';

/** An unreliable message makes way for one that is this much newer: about six frames of a game. */
const OUTDATED_MS = 100;

/** Otherwise it may wait this long, plus the round trips in which the window opens for a burst. */
const STALE_MS = 400;
const STALE_ROUND_TRIPS = 3;

/** What the path says about how long a message may wait. */
export interface Outlook {
  /** How long a datagram may go unacknowledged before it counts as lost. */
  readonly timeoutMs: number;
  readonly rttMs: number;
  /** Whether the window is opening fast, so that a backlog is no sign of a full link. */
  readonly isOpening: boolean;
}

/** Starts the age of a lane's new messages, and drops the queued ones that are no longer worth sending. */
export function dropStale(lane: SendLane, nowMs: number, outlook: Outlook): void {
  const { queue } = lane;
  if (queue.last === undefined) return;
  const newestMs = queue.last.bornMs === NOT_AGED_YET ? nowMs : queue.last.bornMs;
  for (;;) {
    const oldest = lane.lastSpared === undefined ? queue.first : lane.lastSpared.next;
    if (oldest === undefined || oldest.bornMs === NOT_AGED_YET) break;
    if (lane.isSuperseded(oldest)) lane.giveUp(oldest, 'superseded');
    else if (lane.isReliable) break;
    else if (!oldest.mayGoStale) lane.lastSpared = oldest;
    else if (newestMs - oldest.bornMs > OUTDATED_MS && !outlook.isOpening) lane.giveUp(oldest, 'superseded');
    else if (nowMs - oldest.bornMs > STALE_MS + STALE_ROUND_TRIPS * outlook.rttMs) lane.giveUp(oldest, 'expired');
    else break;
  }
  for (
    let message: OutgoingMessage | undefined = queue.last;
    message?.bornMs === NOT_AGED_YET;
    message = message.previous
  )
    message.bornMs = nowMs;
}
