import { NO_LIMIT } from '../../wire/format.js';
import { MessageState, type OutgoingMessage } from './outgoing-message.js';
import type { Scheduler } from './scheduler.js';
import type { LaneSpan, SendLane } from './send-lane.js';
import { SpanKind } from './span.js';

/**
 * A lane tries again after this many loss timeouts even if no message has ended, as the peer may hold its message.
 * The wait doubles while other lanes are kept waiting, since a try may fill the window until it times out.
 */
const FIRST_RETRY_TIMEOUTS = 1;
const MOST_RETRY_TIMEOUTS = 16;

/**
 * Holds back the lanes whose large message a small peer seems to have no room for, and lets them try one at a time.
 * Together they would crowd out the one message that can end and make room.
 */
export class Turnstile {
  /** In the order of their turns. */
  private readonly waiting = new Set<SendLane>();
  private retryMs = 0;
  private retryTimeouts = FIRST_RETRY_TIMEOUTS;

  constructor(private readonly scheduler: Scheduler) {}

  get nextMs(): number {
    return this.waiting.size > 0 ? this.retryMs : Infinity;
  }

  park(lane: SendLane): void {
    lane.isParked = true;
    this.waiting.add(lane);
  }

  release(lane: SendLane): void {
    lane.isParked = false;
    if (this.waiting.delete(lane)) this.scheduler.review(lane);
  }

  /** A message has ended, which makes room for another. */
  onRoom(): void {
    this.retryTimeouts = FIRST_RETRY_TIMEOUTS;
    this.releaseNext();
  }

  update(nowMs: number, timeoutMs: number): void {
    if (nowMs < this.retryMs || this.waiting.size === 0) return;
    if (!this.scheduler.hasLeftovers) this.retryTimeouts = FIRST_RETRY_TIMEOUTS;
    this.retryMs = nowMs + this.retryTimeouts * timeoutMs;
    this.retryTimeouts = Math.min(2 * this.retryTimeouts, MOST_RETRY_TIMEOUTS);
    this.releaseNext();
  }

  private releaseNext(): void {
    const [first] = this.waiting;
    if (first !== undefined) this.release(first);
  }
}

/** Whether a lost span is of a large message that a peer known to be small has taken nothing of. */
export function seemsShutOut({ lane, kind, first }: LaneSpan): boolean {
  const { ledger, oldestBegun } = lane;
  if (kind !== SpanKind.Fragment || !lane.isReliable || ledger.peerEarlyBytes === NO_LIMIT) return false;
  const message = lane.find(first, MessageState.Sent);
  if (message === undefined || message.length > ledger.peerMaxMessageBytes) return false;
  // A lane whose oldest message holds the peer's memory must go on, to free it.
  return !isPartlyAcked(message) && !isPartlyAcked(oldestBegun as OutgoingMessage);
}

function isPartlyAcked({ state, extras }: OutgoingMessage): boolean {
  return state === MessageState.Sent && extras !== undefined && extras.ackedBytes > 0;
}
