import { EARLY_MESSAGE_OVERHEAD_BYTES, EARLY_SHARE, EARLY_SLOT_BYTES } from '../../wire/format.js';
import { type LaneAccount, MessageState, type OutgoingMessage } from './outgoing-message.js';

/** Resends that leave one to a datagram after a refusal: those of a few full datagrams. */
const LONE_RESENDS = 64;

interface Pass {
  readonly bytes: number;
  /** How often the peer had turned data away when it was given. */
  readonly refusalCount: number;
}

/**
 * Lets only as many fragmented reliable messages leave at once as a peer that has told its limits can assemble. The
 * fragments of more would be turned away, and would crowd out those that can end and make room.
 *
 * A message needs a pass. One that is turned away even so gives it back, as the peer holds something unacknowledged.
 */
export class Turnstile {
  readonly #wake: (lane: LaneAccount) => void;
  readonly #passes = new Map<OutgoingMessage, Pass>();
  /** In the order of their turns. Those that have left in part go first: the peer may be holding one of them. */
  readonly #waitingAgain = new Map<LaneAccount, OutgoingMessage>();
  readonly #waiting = new Map<LaneAccount, OutgoingMessage>();
  /** Those that may send one fragment with no pass, to find out which of them the peer holds. */
  readonly #scouts = new Set<OutgoingMessage>();
  #passedBytes = 0;
  #peerBytes = 0;
  #peerEarlyBytes = 0;
  #refusalCount = 0;
  #loneResendsLeft = 0;

  /** `wake` is called for a lane whose message may now leave. */
  constructor(wake: (lane: LaneAccount) => void) {
    this.#wake = wake;
  }

  /** Counts a message from before the turnstile, if the peer is likely to hold part of it. */
  adopt(message: OutgoingMessage): void {
    if (message.state === MessageState.Abandoned || isPartlyAcked(message)) this.#pass(message);
  }

  /** The peer's bound follows from the early bytes, which leave room for its longest message or are a share of it. */
  onRefusal(maxMessageBytes: number, earlyBytes: number): void {
    this.#peerBytes = Math.min(earlyBytes + maxMessageBytes + EARLY_MESSAGE_OVERHEAD_BYTES, earlyBytes / EARLY_SHARE);
    this.#peerEarlyBytes = earlyBytes;
    this.#refusalCount++;
    this.#loneResendsLeft = LONE_RESENDS;
  }

  /**
   * Whether the resend just written should end its datagram. One frame that is turned away withholds the
   * acknowledgement of all beside it, so frames that were resent together for ever would never be known to have arrived.
   */
  isolatesResend(): boolean {
    if (this.#loneResendsLeft === 0) return false;
    this.#loneResendsLeft--;
    return true;
  }

  /** Whether the peer would turn a message away ahead of its turn. */
  crowdsOut(early: OutgoingMessage): boolean {
    return this.#passedBytes > 0 && this.#passedBytes + heldBytesOf(early) > this.#peerEarlyBytes;
  }

  /** Whether a fragment may leave. If not, the message waits: in line if it is its lane's next, or else to be that. */
  admits(message: OutgoingMessage, isNext: boolean, hasLeftInPart: boolean): boolean {
    if (this.#passes.has(message) || this.#scouts.delete(message)) return true;
    const isOpen = this.#waiting.size + this.#waitingAgain.size === 0;
    const isFutile = !isNext && hasLeftInPart && this.crowdsOut(message);
    if (isPartlyAcked(message) || (isOpen && !isFutile && this.#fits(message))) this.#pass(message);
    else if (isNext) {
      if (hasLeftInPart) this.#waiting.delete(message.lane);
      (hasLeftInPart ? this.#waitingAgain : this.#waiting).set(message.lane, message);
      this.#passNext(message);
    }
    return this.#passes.has(message);
  }

  /** The peer holds part of it, so it takes room there, pass or no pass. */
  onFragmentAcked(message: OutgoingMessage): void {
    if (!this.#passes.has(message)) this.#pass(message);
  }

  onFragmentLost(message: OutgoingMessage, isNext: boolean): void {
    const pass = this.#passes.get(message);
    if (pass === undefined || pass.refusalCount === this.#refusalCount || isPartlyAcked(message)) return;
    this.#takeBack(message);
    if (isNext) this.#waitingAgain.set(message.lane, message);
    if (!this.#hasMovingPass()) this.#sendScouts();
    this.#passNext();
  }

  /** What has left of it may take room at the peer until that hears of the skip. */
  onAbandoned(message: OutgoingMessage): void {
    if (this.#waiting.get(message.lane) === message) this.#leaveLine(message);
    else if (!this.#passes.has(message)) this.#pass(message);
    this.#passNext();
  }

  /** The peer holds nothing of it any more, or all. */
  onEnded(message: OutgoingMessage): void {
    this.#takeBack(message);
    this.#leaveLine(message);
    this.#passNext();
  }

  #sendScouts(): void {
    for (const [lane, message] of this.#waitingAgain) {
      this.#scouts.add(message);
      this.#wake(lane);
    }
  }

  /** `asker` is being written, and so needs no waking. */
  #passNext(asker?: OutgoingMessage): void {
    for (;;) {
      const line = this.#waitingAgain.size > 0 ? this.#waitingAgain : this.#waiting;
      if (line.size === 0) return;
      const [first] = line.values();
      if (!this.#fits(first) && this.#hasMovingPass()) return;
      this.#pass(first);
      if (first !== asker) this.#wake(first.lane);
    }
  }

  /** Whether room will come free by waiting. A message behind one that waits cannot end. */
  #hasMovingPass(): boolean {
    for (const { lane } of this.#passes.keys()) {
      if (!this.#waiting.has(lane) && !this.#waitingAgain.has(lane)) return true;
    }
    return false;
  }

  #fits(message: OutgoingMessage): boolean {
    return this.#passedBytes + heldBytesOf(message) <= this.#peerBytes;
  }

  #pass(message: OutgoingMessage): void {
    const bytes = heldBytesOf(message);
    this.#leaveLine(message);
    this.#passes.set(message, { bytes, refusalCount: this.#refusalCount });
    this.#passedBytes += bytes;
  }

  #takeBack(message: OutgoingMessage): void {
    this.#passedBytes -= this.#passes.get(message)?.bytes ?? 0;
    this.#passes.delete(message);
  }

  #leaveLine(message: OutgoingMessage): void {
    this.#scouts.delete(message);
    if (this.#waiting.get(message.lane) === message) this.#waiting.delete(message.lane);
    if (this.#waitingAgain.get(message.lane) === message) this.#waitingAgain.delete(message.lane);
  }
}

function heldBytesOf({ wireLength }: OutgoingMessage): number {
  return wireLength + EARLY_MESSAGE_OVERHEAD_BYTES + EARLY_SLOT_BYTES;
}

function isPartlyAcked({ extras }: OutgoingMessage): boolean {
  return extras !== undefined && extras.ackedBytes > 0;
}
