import type { LinkedList } from '../../buffers/linked-list.js';

export const JUST_WOKEN = -1;

/** What the scheduler knows of a lane. */
export class Turn<Lane extends Turn<Lane>> {
  list: LinkedList<Lane> | undefined = undefined;
  previous: Lane | undefined = undefined;
  next: Lane | undefined = undefined;
  /** Its channel's priority, as the bytes that it may send each round. */
  weight = 0;
  /** What is left of this round's bytes. */
  roundBytes = 0;
  /** How far it has run ahead of its share of the link, as of `reckonedAtMs`. */
  aheadBytes = 0;
  reckonedAtMs = 0;
  /** Since when it has had data waiting without a break, and what it has sent in that time. */
  wokeAtMs = JUST_WOKEN;
  sentSinceWakeBytes = 0;
  /** When the last message that began was queued. */
  begunBornMs = -1;
}
