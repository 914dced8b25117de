import { MAX_SPAN, SequenceBuffer } from '../../buffers/sequence-buffer.js';
import { copyBytes } from '../../bytes/copy.js';
import { WINDOW_SLOT_BYTES, FrameKind, widen24 } from '../../wire/format.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import { Qos } from '../../wire/qos.js';
import { heldCostOf, IncomingMessage } from './incoming-message.js';
import { ReceiveLane, Verdict } from './receive-lane.js';

/** Stands in the window for a message that was delivered or skipped before an earlier one. */
const DONE = new IncomingMessage(-1, 0);

/** Stands in while nothing is held, which is nearly always. Never written. */
const EMPTY = new SequenceBuffer<IncomingMessage>();

/** Receives `ReliableOrdered` and `ReliableUnordered` messages. */
export class ExactlyOnceLane extends ReceiveLane {
  /** The oldest message not yet delivered or skipped. */
  #nextNumber = 0;
  /** What has arrived from `nextNumber` on. */
  #window = EMPTY;

  receive(frame: FrameReader): Verdict {
    const first = widen24(frame.number, this.#nextNumber);
    if (first + frame.count <= this.#nextNumber) return Verdict.Kept;
    if (first + frame.count > this.#nextNumber + MAX_SPAN) return Verdict.NoMemory;
    if (frame.kind === FrameKind.Fragment) return this.#takeFragment(frame, first);
    if (frame.kind === FrameKind.Skip) return this.#skip(first, frame.count);
    if (first !== this.#nextNumber || this.#window !== EMPTY || !this.isWithinLimit(frame)) {
      return this.takeEach(frame, first);
    }
    this.deliverAll(frame);
    this.#nextNumber += frame.count;
    return Verdict.Kept;
  }

  lacks(lowNumber: number): boolean {
    return !this.#has(widen24(lowNumber, this.#nextNumber));
  }

  reset(): void {
    while (this.#window.span > 0) {
      const message = this.#shift();
      if (message !== undefined && message !== DONE) this.memory.discard(message);
    }
  }

  protected takeMessage(frame: FrameReader, number: number, start: number, length: number): Verdict {
    if (this.#has(number)) return Verdict.Kept;
    if (number === this.#nextNumber || this.qos === Qos.ReliableUnordered) {
      if (!this.#makeRoom(number, 0)) return Verdict.NoMemory;
      this.deliverOne(frame, start, length);
      this.#finish(number);
      return Verdict.Kept;
    }
    // Fragments of it may have come first, if the sender's MTU has changed.
    let message = this.#window.get(number);
    if (message !== undefined && message.length !== length) return Verdict.NoMemory;
    if ((message ??= this.#open(number, length)) === undefined) return Verdict.NoMemory;
    copyBytes(message.buffer, 0, frame.bytes, start, length);
    message.receivedBytes = length;
    return Verdict.Kept;
  }

  #takeFragment(frame: FrameReader, number: number): Verdict {
    if (this.#has(number)) return Verdict.Kept;
    if (!this.isWithinLimit(frame)) return Verdict.Oversize;
    const message = this.#window.get(number) ?? this.#open(number, frame.messageBytes);
    if (message === undefined || !this.memory.addFragment(message, frame)) return Verdict.NoMemory;
    if (message.isComplete && this.qos === Qos.ReliableUnordered) {
      this.memory.deliver(message, this.channel, this.qos);
      this.#put(number, DONE);
    }
    if (message.isComplete) this.#slide();
    return Verdict.Kept;
  }

  #skip(first: number, count: number): Verdict {
    for (let number = first; number < first + count; number++) {
      if (this.#has(number)) continue;
      if (!this.#makeRoom(number, 0)) return Verdict.NoMemory;
      this.#finish(number);
    }
    return Verdict.Kept;
  }

  /** Whether nothing more is needed of a message. */
  #has(number: number): boolean {
    return number < this.#nextNumber || this.#window.get(number)?.isComplete === true;
  }

  #open(number: number, length: number): IncomingMessage | undefined {
    if (!this.#makeRoom(number, heldCostOf(length))) return undefined;
    const message = this.memory.open(number, length);
    this.#put(number, message);
    return message;
  }

  #makeRoom(number: number, messageCost: number): boolean {
    const isNext = number === this.#nextNumber;
    const newSlots = Math.max(0, number + 1 - this.#nextNumber - this.#window.span);
    if (messageCost === 0 && (isNext || newSlots === 0)) return true;
    return this.memory.makeRoom(messageCost + newSlots * WINDOW_SLOT_BYTES, isNext);
  }

  /** Marks a message as done with, and drops any part of it. */
  #finish(number: number): void {
    const partial = this.#window.get(number);
    if (partial !== undefined) this.memory.discard(partial);
    this.#put(number, DONE);
    this.#slide();
  }

  #put(number: number, message: IncomingMessage): void {
    if (this.#window === EMPTY) this.#window = new SequenceBuffer(this.#nextNumber);
    const { span } = this.#window;
    this.#window.set(number, message);
    this.memory.heldBytes += (this.#window.span - span) * WINDOW_SLOT_BYTES;
  }

  #shift(): IncomingMessage | undefined {
    this.#nextNumber++;
    this.memory.heldBytes -= WINDOW_SLOT_BYTES;
    const message = this.#window.shift();
    if (this.#window.span === 0) this.#window = EMPTY;
    return message;
  }

  /** Delivers the complete messages that are next in order. */
  #slide(): void {
    while (this.#window.get(this.#nextNumber)?.isComplete) {
      const message = this.#shift() as IncomingMessage;
      if (message !== DONE) this.memory.deliver(message, this.channel, this.qos);
    }
  }
}
