import { HELD_OVERHEAD_BYTES, RECEIVE_WINDOW_SHARE, WINDOW_SLOT_BYTES } from '../../../wire/format.js';
import { Qos } from '../../../wire/qos.js';
import { type LaneAccount, MessageState, type OutgoingMessage } from '../messages/outgoing-message.js';

/** After a refusal, this many resends each end their datagram. That covers the frames of a few full datagrams. */
const LONE_RESENDS = 64;

interface Credit {
  readonly bytes: number;
  /** How often the peer had turned data away when it was given. */
  readonly refusalCount: number;
}

/** What a record takes of the peer's receive window if it arrives early. A whole unordered message is not held. */
export function windowCostOf({ lane, count, length }: OutgoingMessage, isCut: boolean): number {
  const isHeld = isCut || lane.qos === Qos.ReliableOrdered;
  return count * (WINDOW_SLOT_BYTES + (isHeld ? length + HELD_OVERHEAD_BYTES : 0));
}

/**
 * Keeps reliable messages within the limits of a peer, which tells them only once it has had to turn data away.
 *
 * A fragmented message needs credit for its whole length, so that no more leave at once than the peer can assemble.
 * One that is turned away even so loses its credit, as the peer must be holding another that it has not acknowledged.
 */
export class FlowControl {
  /** The longest message that the peer takes. */
  maxMessageBytes = 0;
  readonly #wake: (lane: LaneAccount) => void;
  readonly #credits = new Map<OutgoingMessage, Credit>();
  /** The messages that wait for credit. Those that have left in part go first, as the peer may hold some of them. */
  readonly #waitingAgain = new Map<LaneAccount, OutgoingMessage>();
  readonly #waiting = new Map<LaneAccount, OutgoingMessage>();
  /** Those that may send one fragment without credit, to find out which of them the peer holds. */
  readonly #probing = new Set<OutgoingMessage>();
  #creditedBytes = 0;
  #peerBytes = 0;
  #windowBytes = 0;
  #refusalCount = 0;
  #loneResendsLeft = 0;

  /** `wake` is called for a lane whose message may now leave. */
  constructor(wake: (lane: LaneAccount) => void) {
    this.#wake = wake;
  }

  /** Counts a message that began before the peer told its limits, if the peer is likely to hold part of it. */
  adopt(message: OutgoingMessage): void {
    if (message.state === MessageState.Abandoned || isPartlyAcked(message)) this.#grant(message);
  }

  /** The peer's memory is its receive window plus its longest message, unless the window is at its least share. */
  onRefusal(maxMessageBytes: number, windowBytes: number): void {
    this.#peerBytes = Math.min(windowBytes + maxMessageBytes + HELD_OVERHEAD_BYTES, windowBytes / RECEIVE_WINDOW_SHARE);
    this.maxMessageBytes = maxMessageBytes;
    this.#windowBytes = windowBytes;
    this.#refusalCount++;
    this.#loneResendsLeft = LONE_RESENDS;
  }

  /**
   * Whether the resend just written should end its datagram. The peer does not acknowledge a datagram if it turns
   * any frame of it away, so a frame that always travelled with a refused one would never be acknowledged.
   */
  isolatesResend(): boolean {
    if (this.#loneResendsLeft === 0) return false;
    this.#loneResendsLeft--;
    return true;
  }

  /** Whether a lane's messages after its `oldest`, up to the offset `end`, fit the peer's receive window. */
  fitsWindow(oldest: OutgoingMessage | undefined, end: number): boolean {
    return oldest === undefined || (end - oldest.windowOffset) >>> 0 <= this.#windowBytes;
  }

  /** Whether the messages with credit leave the peer no room for one that arrives early. */
  crowdsOut(early: OutgoingMessage): boolean {
    return this.#creditedBytes > 0 && this.#creditedBytes + heldBytesOf(early) > this.#windowBytes;
  }

  /** Whether a fragment may leave. If not, its message joins the line for credit once it is its lane's next. */
  admits(message: OutgoingMessage, isNext: boolean, hasLeftInPart: boolean): boolean {
    if (this.#credits.has(message) || this.#probing.delete(message)) return true;
    const isLineEmpty = this.#waiting.size + this.#waitingAgain.size === 0;
    const isFutile = !isNext && hasLeftInPart && this.crowdsOut(message);
    if (isPartlyAcked(message) || (isLineEmpty && !isFutile && this.#fits(message))) this.#grant(message);
    else if (isNext) {
      if (hasLeftInPart) this.#waiting.delete(message.lane);
      (hasLeftInPart ? this.#waitingAgain : this.#waiting).set(message.lane, message);
      this.#grantNext(message);
    }
    return this.#credits.has(message);
  }

  /** The peer holds part of it, so it takes room there, with or without credit. */
  onFragmentAcked(message: OutgoingMessage): void {
    if (!this.#credits.has(message)) this.#grant(message);
  }

  onFragmentLost(message: OutgoingMessage, isNext: boolean): void {
    const credit = this.#credits.get(message);
    if (credit === undefined || credit.refusalCount === this.#refusalCount || isPartlyAcked(message)) return;
    this.#revoke(message);
    if (isNext) this.#waitingAgain.set(message.lane, message);
    if (!this.#willCreditReturn()) this.#probe();
    this.#grantNext();
  }

  /** What has left of it may take room at the peer until the peer is told to skip it. */
  onAbandoned(message: OutgoingMessage): void {
    if (this.#waiting.get(message.lane) === message) this.#leaveLine(message);
    else if (!this.#credits.has(message)) this.#grant(message);
    this.#grantNext();
  }

  /** The message has arrived whole, or the peer has dropped what it held of it. */
  onEnded(message: OutgoingMessage): void {
    this.#revoke(message);
    this.#leaveLine(message);
    this.#grantNext();
  }

  #probe(): void {
    for (const [lane, message] of this.#waitingAgain) {
      this.#probing.add(message);
      this.#wake(lane);
    }
  }

  /** Gives credit to those next in line. The lane of `asker` is being written, and so needs no waking. */
  #grantNext(asker?: OutgoingMessage): void {
    for (;;) {
      const line = this.#waitingAgain.size > 0 ? this.#waitingAgain : this.#waiting;
      if (line.size === 0) return;
      const [first] = line.values();
      if (!this.#fits(first) && this.#willCreditReturn()) return;
      this.#grant(first);
      if (first !== asker) this.#wake(first.lane);
    }
  }

  /** Whether some message with credit can end. One cannot while an earlier one of its lane waits for credit. */
  #willCreditReturn(): boolean {
    for (const { lane } of this.#credits.keys()) {
      if (!this.#waiting.has(lane) && !this.#waitingAgain.has(lane)) return true;
    }
    return false;
  }

  #fits(message: OutgoingMessage): boolean {
    return this.#creditedBytes + heldBytesOf(message) <= this.#peerBytes;
  }

  #grant(message: OutgoingMessage): void {
    const bytes = heldBytesOf(message);
    this.#leaveLine(message);
    this.#credits.set(message, { bytes, refusalCount: this.#refusalCount });
    this.#creditedBytes += bytes;
  }

  #revoke(message: OutgoingMessage): void {
    this.#creditedBytes -= this.#credits.get(message)?.bytes ?? 0;
    this.#credits.delete(message);
  }

  #leaveLine(message: OutgoingMessage): void {
    this.#probing.delete(message);
    if (this.#waiting.get(message.lane) === message) this.#waiting.delete(message.lane);
    if (this.#waitingAgain.get(message.lane) === message) this.#waitingAgain.delete(message.lane);
  }
}

function heldBytesOf({ wireLength }: OutgoingMessage): number {
  return wireLength + HELD_OVERHEAD_BYTES + WINDOW_SLOT_BYTES;
}

function isPartlyAcked({ extras }: OutgoingMessage): boolean {
  return extras !== undefined && extras.ackedBytes > 0;
}
