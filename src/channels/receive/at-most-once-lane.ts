import { FrameKind, widen24 } from '../../wire/format.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import { Qos } from '../../wire/qos.js';
import { deliverFromDeltaFrame } from './delta-delivery.js';
import { heldCostOf, type IncomingMessage } from './incoming-message.js';
import { ReceiveLane, Verdict } from './receive-lane.js';
import type { Evicting } from './receive-memory.js';

/** Messages that a lane assembles at once: enough for heavy reordering, and for resends on a long path. */
const MOST_PARTIALS = 16;

/** Receives the modes that may pass messages over: both unreliable ones and `ReliableSequenced`. */
export class AtMostOnceLane extends ReceiveLane implements Evicting {
  #newestNumber = 0;
  /** In the sequenced modes, the last message delivered or skipped. */
  #lastNumber = -1;
  /** No message up to this one may begin, as part of it may have been acknowledged and then dropped. */
  #evictedNumber = -1;
  /** The newest delta that could not be rebuilt. */
  #missedNumber = -1;
  /** In order of their numbers. */
  readonly #partials: IncomingMessage[] = [];

  receive(frame: FrameReader): Verdict {
    const first = widen24(frame.number, this.#newestNumber);
    const last = first + frame.count - 1;
    this.#newestNumber = Math.max(this.#newestNumber, last);
    if (frame.kind === FrameKind.Fragment) return this.#takeFragment(frame, first);
    if (frame.kind !== FrameKind.Skip) {
      if (first <= this.#lastNumber || !this.isWithinLimit(frame)) return this.takeEach(frame, first);
      this.deliverAll(frame);
    }
    this.#closeUpTo(last);
    return Verdict.Kept;
  }

  lacks(lowNumber: number): boolean {
    return widen24(lowNumber, this.#newestNumber) > this.#lastNumber;
  }

  reset(): void {
    while (this.#partials.length > 0) this.evict(this.#partials[0]);
    this.memory.bases?.dropBelow(this, Infinity);
  }

  evict(message: IncomingMessage): void {
    this.#unlist(message);
    this.#evictedNumber = Math.max(this.#evictedNumber, message.number);
    this.memory.discard(message);
  }

  protected takeMessage(frame: FrameReader, number: number, start: number, length: number): Verdict {
    if (number <= this.#lastNumber) return this.#outdated(frame, number);
    this.deliverOne(frame, start, length);
    this.#closeUpTo(number);
    return Verdict.Kept;
  }

  #takeFragment(frame: FrameReader, number: number): Verdict {
    if (number <= this.#lastNumber) return this.#outdated(frame, number);
    if (number === this.#missedNumber) return this.#miss(number, Verdict.NoMemory);
    if (!this.isWithinLimit(frame)) return Verdict.Oversize;
    const { memory } = this;
    const partials = this.#partials;
    if (frame.isDeltaFrame) memory.bases?.onDeltaFrame(this);
    let index = partials.length;
    while (index > 0 && partials[index - 1].number >= number) index--;
    let message = partials.at(index);
    if (message?.number !== number) {
      const isFull = partials.length >= MOST_PARTIALS;
      if (number <= this.#evictedNumber || (isFull && index === 0)) return this.#outdated(frame, number);
      // Of reliable messages, only the newest has to arrive. The others may lose their memory, as unreliable ones may.
      const mustArrive = this.qos === Qos.ReliableSequenced && index === partials.length;
      if (mustArrive && index > 0) memory.allowEviction(partials[index - 1], this);
      if (isFull) this.evict(partials[0]);
      if (!memory.makeRoom(heldCostOf(frame.messageBytes), true)) return this.#noMemory(frame);
      message = memory.open(number, frame.messageBytes);
      partials.push(message);
      if (partials.length > 1) partials.sort(byNumber);
      if (!mustArrive) memory.allowEviction(message, this);
    }
    if (!memory.addFragment(message, frame)) return this.#noMemory(frame);
    return message.isComplete ? this.#complete(message, frame) : Verdict.Kept;
  }

  #complete(message: IncomingMessage, frame: FrameReader): Verdict {
    this.#unlist(message);
    if (frame.isDeltaFrame) {
      const verdict = deliverFromDeltaFrame(this, message, frame, this.memory);
      if (verdict !== Verdict.Kept) return this.#miss(message.number, verdict);
    } else {
      this.memory.deliver(message, this.channel, this.qos);
    }
    this.#closeUpTo(message.number);
    return Verdict.Kept;
  }

  /** A missed delta must never be delivered, as the sender may now send its message again under a new number. */
  #miss(number: number, verdict: Verdict): Verdict {
    this.#missedNumber = Math.max(this.#missedNumber, number);
    this.memory.useBases().onMissed(this, this.#missedNumber);
    this.#evictedNumber = Math.max(this.#evictedNumber, number);
    return verdict;
  }

  /** In the sequenced modes, closes the lane to everything up to `number`. */
  #closeUpTo(number: number): void {
    if (this.qos === Qos.Unreliable || number <= this.#lastNumber) return;
    this.#lastNumber = number;
    while (this.#partials.length > 0 && this.#partials[0].number <= number) this.evict(this.#partials[0]);
  }

  #outdated({ wantsReceipt }: FrameReader, number: number): Verdict {
    // The last message may come twice; it was delivered, and is resent until that is acknowledged.
    return wantsReceipt && number !== this.#lastNumber ? Verdict.Outdated : Verdict.Kept;
  }

  #noMemory({ wantsReceipt }: FrameReader): Verdict {
    return wantsReceipt || this.qos === Qos.ReliableSequenced ? Verdict.NoMemory : Verdict.Kept;
  }

  #unlist(message: IncomingMessage): void {
    this.#partials.splice(this.#partials.indexOf(message), 1);
  }
}

function byNumber(a: IncomingMessage, b: IncomingMessage): number {
  return a.number - b.number;
}
