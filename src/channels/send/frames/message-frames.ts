import type { DatagramWriter } from '../../../wire/datagram-writer.js';
import {
  CopyPadding,
  FrameKind,
  MAX_REBUILT_BYTES,
  MAX_RUN_MESSAGES,
  MESSAGE_HEADER_BYTES,
  varintBytes,
} from '../../../wire/format.js';
import type { SendLane } from '../lanes/send-lane.js';
import type { Chunk } from '../memory/chunk.js';
import type { OutgoingMessage } from '../messages/outgoing-message.js';

/** The frame's header and its count. */
export const RUN_HEADER_BYTES = MESSAGE_HEADER_BYTES + 1;

/** With the length of a message that fills a datagram. */
export const WHOLE_HEADER_BYTES = RUN_HEADER_BYTES + 3;

/** The most that a delta frame's header takes: that of any message frame, and four varints. */
export const DELTA_HEADER_BYTES = MESSAGE_HEADER_BYTES + 11;

/** A shorter fragment would be more header than data. */
const SHORTEST_FRAGMENT_BYTES = 16;

/** Gathers consecutive messages of a lane under one frame header. */
class RunBuilder {
  count = 0;
  readonly #records: (OutgoingMessage | undefined)[] = new Array(MAX_RUN_MESSAGES).fill(undefined);
  #recordCount = 0;
  #maxCount = 0;
  #room = 0;
  bodyBytes = 0;
  #prefixBytes = 0;
  /** The length that all messages share, or -1. */
  #equalBytes = 0;
  #receipt = false;

  begin(writer: DatagramWriter, padding = CopyPadding.None): void {
    this.count = this.#recordCount = this.bodyBytes = this.#prefixBytes = 0;
    this.#receipt = false;
    this.#room = writer.room - RUN_HEADER_BYTES - padding;
    this.#maxCount = Math.min(MAX_RUN_MESSAGES, writer.messagesLeft);
  }

  /** Adds a record, split after the last message that fits. Returns false if none does. */
  add(lane: SendLane, message: OutgoingMessage): boolean {
    const { length } = message;
    const prefix = varintBytes(length);
    const equal = this.count === 0 || length === this.#equalBytes;
    const room = this.#room - this.bodyBytes - (equal ? prefix : this.#prefixBytes);
    const eachBytes = equal ? length : length + prefix;
    if (eachBytes > room || this.count === this.#maxCount) return false;
    const count = Math.min(message.count, this.#maxCount - this.count);
    lane.split(message, count * eachBytes <= room ? count : Math.floor(room / eachBytes));
    this.#equalBytes = equal ? length : -1;
    this.count += message.count;
    this.bodyBytes += message.count * length;
    this.#prefixBytes += message.count * prefix;
    if (message.wantsReceipt) this.#receipt = true;
    this.#records[this.#recordCount++] = message;
    return true;
  }

  /** Adds as many as fit of `count` messages that have left before, and stops at one that has ended or is refused. */
  addSent(lane: SendLane, first: number, count: number): void {
    while (this.count < count) {
      const message = lane.find(first + this.count);
      if (message === undefined || lane.isRefused(message) || !this.add(lane, message)) return;
    }
  }

  write(writer: DatagramWriter, padding = CopyPadding.None): void {
    const { lane, number } = this.#records[0] as OutgoingMessage;
    const equal = this.#equalBytes >= 0;
    const kind = equal ? FrameKind.EqualMessages : FrameKind.VariedMessages;
    writer.messageFrame(kind, lane.channel, lane.qos, number, this.count, this.#receipt);
    if (equal) this.#writeEqual(writer, padding);
    else this.#writeVaried(writer, padding);
    for (let i = 0; i < this.#recordCount; i++) this.#records[i] = undefined;
  }

  /** Records that lie side by side in a chunk go in one copy. */
  #writeEqual(writer: DatagramWriter, padding: CopyPadding): void {
    writer.varint(this.#equalBytes);
    writer.padVarint(padding);
    let uncopied = 0;
    for (let i = 0; i < this.#recordCount; i++) {
      const { chunk, offset, length, count } = this.#records[i] as OutgoingMessage;
      const next = i + 1 < this.#recordCount ? this.#records[i + 1] : undefined;
      const end = offset + count * length;
      uncopied += count * length;
      if (next !== undefined && next.chunk === chunk && next.offset === end) continue;
      writer.copy((chunk as Chunk).bytes, end - uncopied, uncopied);
      uncopied = 0;
    }
  }

  #writeVaried(writer: DatagramWriter, padding: CopyPadding): void {
    for (let i = 0; i < this.#recordCount; i++) {
      const { chunk, offset, length, count } = this.#records[i] as OutgoingMessage;
      for (let k = 0; k < count; k++) {
        writer.varint(length);
        if (i + k === 0) writer.padVarint(padding);
        writer.copy((chunk as Chunk).bytes, offset + k * length, length);
      }
    }
  }
}

// No callback runs while a datagram is built, so all endpoints can share this.
export const runBuilder = new RunBuilder();

/** Writes as much as fits of a message's bytes from `start` to `end`, and returns how many that was. */
export function writeFragment(writer: DatagramWriter, message: OutgoingMessage, start: number, end: number): number {
  const { lane, number, wireLength, wantsReceipt, extras } = message;
  const coding = extras?.coding;
  const delta = extras?.delta;
  let header = MESSAGE_HEADER_BYTES + varintBytes(wireLength) + varintBytes(start) + varintBytes(writer.room);
  if (coding !== undefined) header += varintBytes(coding.baseDistance);
  const length = Math.min(end - start, writer.room - header);
  if (length < Math.min(end - start, SHORTEST_FRAGMENT_BYTES) || writer.messagesLeft === 0) return 0;
  if (delta !== undefined) {
    if (writer.rebuiltBytes >= MAX_REBUILT_BYTES) return 0;
    writer.rebuiltBytes += message.length;
  }
  if (coding === undefined) writer.messageFrame(FrameKind.Fragment, lane.channel, lane.qos, number, 1, wantsReceipt);
  else writer.deltaFrame(coding, lane.channel, lane.qos, number, wantsReceipt);
  writer.varint(wireLength);
  writer.varint(start);
  writer.varint(length);
  if (delta !== undefined) writer.copy(delta.bytes, start, length);
  else writer.copy((message.chunk as Chunk).bytes, message.offset + start, length);
  return length;
}
