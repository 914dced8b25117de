import { LinkedList } from '../../../buffers/linked-list.js';
import type { LostReason } from '../../../callbacks/events.js';
import type { Content } from '../memory/send-memory.js';
import type { MessageKey } from '../messages/message-options.js';
import type { MessageStore } from '../messages/message-store.js';
import { NOT_AGED_YET, type OutgoingMessage } from '../messages/outgoing-message.js';

/** An unreliable message makes way for one that is this much newer: about six frames of a game. */
const OUTDATED_MS = 100;

/** Otherwise it may wait this long, plus the round trips in which the congestion window opens for a burst. */
const STALE_MS = 400;
const STALE_ROUND_TRIPS = 3;

/** What decides how long a message may wait. */
export interface PathState {
  readonly rttMs: number;
  /** Whether the congestion window is opening fast, so that waiting messages are no sign of a full link. */
  readonly isOpening: boolean;
}

interface QueueOwner {
  readonly isReliable: boolean;
  /** What the lane has sent since it was last idle, or 0 if it has been busy since `sinceMs` or longer. */
  burstBytesAfter(sinceMs: number): number;
  isSuperseded(message: OutgoingMessage): boolean;
  giveUp(message: OutgoingMessage, reason: LostReason): void;
}

/** A lane's messages that have not begun to leave. They have no numbers yet, so one dropped here leaves no gap. */
export class SendQueue extends LinkedList<OutgoingMessage> {
  bytes = 0;
  /** The id of the lane's newest message, queued or not. One that was dropped from the queue does not count. */
  newestId = 0;
  #keyed: Map<MessageKey, OutgoingMessage> | undefined = undefined;
  /** No message up to this one can go stale, so the search for stale ones starts after it. */
  #lastAgeless: OutgoingMessage | undefined = undefined;
  /** The id of the last message that began to leave, and when it was queued. */
  #begunId = 0;
  #begunBornMs = NOT_AGED_YET;

  get hasKeys(): boolean {
    return this.#keyed !== undefined && this.#keyed.size > 0;
  }

  withKey(key: MessageKey | undefined): OutgoingMessage | undefined {
    return key === undefined ? undefined : this.#keyed?.get(key);
  }

  /** The message takes the place, the age and the key of `replaced`, which the caller must then give up. */
  add(message: OutgoingMessage, replaced?: OutgoingMessage): void {
    const key = message.extras?.key;
    this.insertAfter(replaced ?? this.last, message);
    this.bytes += message.length;
    this.newestId = message.id;
    if (key !== undefined) (this.#keyed ??= new Map()).set(key, message);
    if (replaced?.extras === undefined) return;
    message.bornMs = replaced.bornMs;
    replaced.extras.key = undefined;
  }

  /** Adds a plain message to the last record and returns that, if the two can share it. */
  extendLast(data: Content, store: MessageStore): OutgoingMessage | undefined {
    if (this.last === undefined || !store.extend(this.last, data)) return undefined;
    this.bytes += data.length;
    return this.last;
  }

  takeToSend(message: OutgoingMessage): void {
    this.#take(message);
    this.#begunId = message.id;
    this.#begunBornMs = message.bornMs;
  }

  drop(message: OutgoingMessage): void {
    this.#take(message);
    if (message.id === this.newestId) this.newestId = this.last?.id ?? this.#begunId;
  }

  /** Has the lane give up what is no longer worth sending, and starts the age of new messages. */
  age(lane: QueueOwner, nowMs: number, path: PathState): void {
    if (this.last === undefined) return;
    const newestMs = this.last.bornMs === NOT_AGED_YET ? nowMs : this.last.bornMs;
    // A queue of less than half the burst just sent, such as a key frame, will soon drain, and is no backlog.
    const isBehind = !path.isOpening && lane.burstBytesAfter(nowMs - STALE_MS) <= 2 * this.bytes;
    let message = this.#lastAgeless === undefined ? this.first : this.#lastAgeless.next;
    for (let next; message !== undefined && message.bornMs !== NOT_AGED_YET; message = next) {
      next = message.next;
      const isOutdated = isBehind && newestMs - message.bornMs > OUTDATED_MS;
      // Messages of one update leave together, or else the last ones of each update would always be dropped.
      const hasBatchBegun = message.bornMs === this.#begunBornMs;
      if (lane.isSuperseded(message)) lane.giveUp(message, 'superseded');
      else if (lane.isReliable) break;
      else if (!message.mayGoStale) {
        if (message.previous === this.#lastAgeless) this.#lastAgeless = message;
      } else if (isOutdated && !hasBatchBegun) lane.giveUp(message, 'superseded');
      else if (nowMs - message.bornMs > STALE_MS + STALE_ROUND_TRIPS * path.rttMs) lane.giveUp(message, 'expired');
      else if (!isOutdated) break;
    }
    for (message = this.last; message?.bornMs === NOT_AGED_YET; message = message.previous) message.bornMs = nowMs;
  }

  #take(message: OutgoingMessage): void {
    if (message === this.#lastAgeless) this.#lastAgeless = message.previous;
    const key = message.extras?.key;
    if (key !== undefined) this.#keyed?.delete(key);
    this.remove(message);
    this.bytes -= message.count * message.length;
  }
}
