import { VARIED_LENGTHS } from '../../callbacks/callback-queue.js';
import { Cursor } from '../../wire/cursor.js';
import { FrameKind } from '../../wire/format.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import type { Qos } from '../../wire/qos.js';
import type { ReceiveMemory } from './receive-memory.js';

/** What became of a frame. Anything but `Kept` withholds the datagram's acknowledgement; the worst one counts. */
export enum Verdict {
  Kept,
  /** Rightly dropped, but an acknowledgement would make a false receipt. */
  Outdated,
  NoMemory,
  Oversize,
  /** A delta that rebuilds nothing, or not what its checksum says. */
  Malformed,
}

const cursor = new Cursor();

/** The receiving half of one channel in one mode. */
export abstract class ReceiveLane {
  constructor(
    readonly channel: number,
    readonly qos: Qos,
    protected readonly memory: ReceiveMemory,
  ) {}

  abstract receive(frame: FrameReader): Verdict;

  /** Whether the message with these low bits in its number has yet to arrive. */
  abstract lacks(lowNumber: number): boolean;

  /** Releases all that it holds. The lane is not used again. */
  abstract reset(): void;

  /** Takes one whole message, which lies in `frame.bytes` from `start`. */
  protected abstract takeMessage(frame: FrameReader, number: number, start: number, length: number): Verdict;

  /** Takes a frame's messages one by one. */
  protected takeEach(frame: FrameReader, first: number): Verdict {
    let verdict = Verdict.Kept;
    cursor.open(frame.bytes, frame.bodyStart, frame.bodyEnd);
    for (let number = first; number < first + frame.count; number++) {
      const length = frame.kind === FrameKind.VariedMessages ? cursor.varint() : frame.messageBytes;
      const isOversize = length > this.memory.limits.maxMessageBytes;
      verdict = Math.max(verdict, isOversize ? Verdict.Oversize : this.takeMessage(frame, number, cursor.at, length));
      cursor.at += length;
    }
    cursor.close();
    return verdict;
  }

  /** Whether all of a frame's messages are within the size limit. */
  protected isWithinLimit(frame: FrameReader): boolean {
    return frame.messageBytes <= this.memory.limits.maxMessageBytes;
  }

  protected deliverAll({ bytes, bodyStart, bodyEnd, count, kind, messageBytes }: FrameReader): void {
    const lengths = kind === FrameKind.VariedMessages ? VARIED_LENGTHS : messageBytes;
    this.memory.callbacks.copyMessages(bytes, bodyStart, bodyEnd, count, lengths, this.channel, this.qos);
  }

  protected deliverOne({ bytes }: FrameReader, start: number, length: number): void {
    this.memory.callbacks.copyMessages(bytes, start, start + length, 1, length, this.channel, this.qos);
  }
}
