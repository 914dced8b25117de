import type { DatagramWriter } from '../wire/datagram-writer.js';
import { FrameKind, MAX_RUN_MESSAGES, MESSAGE_HEADER_BYTES, varintBytes } from '../wire/format.js';
import type { OutgoingMessage } from './outgoing-message.js';
import type { Chunk } from './send-memory.js';

/** The frame's header and its count. */
export const RUN_HEADER_BYTES = MESSAGE_HEADER_BYTES + 1;

/** A shorter fragment would be more header than data. */
const SHORTEST_FRAGMENT_BYTES = 16;

/** Gathers consecutive messages of a lane under one frame header. */
export class RunBuilder {
  count = 0;
  private readonly messages: (OutgoingMessage | undefined)[] = new Array(MAX_RUN_MESSAGES).fill(undefined);
  private maxCount = 0;
  private room = 0;
  private bodyBytes = 0;
  private prefixBytes = 0;
  /** The length that all messages share, or -1. */
  private equalBytes = 0;
  private receipt = false;

  begin(writer: DatagramWriter): void {
    this.count = this.bodyBytes = this.prefixBytes = 0;
    this.receipt = false;
    this.room = writer.room - RUN_HEADER_BYTES;
    this.maxCount = Math.min(MAX_RUN_MESSAGES, writer.messagesLeft);
  }

  /** Returns false if the message does not fit. */
  add(message: OutgoingMessage): boolean {
    const { length } = message;
    const prefix = varintBytes(length);
    const equal = this.count === 0 || length === this.equalBytes;
    const bytes = this.bodyBytes + length + prefix + (equal ? 0 : this.prefixBytes);
    if (bytes > this.room || this.count === this.maxCount) return false;
    this.equalBytes = equal ? length : -1;
    this.bodyBytes += length;
    this.prefixBytes += prefix;
    if (message.wantsReceipt) this.receipt = true;
    this.messages[this.count++] = message;
    return true;
  }

  write(writer: DatagramWriter): void {
    const { messages, count } = this;
    const { lane, number } = messages[0] as OutgoingMessage;
    const equal = this.equalBytes >= 0;
    const kind = equal ? FrameKind.EqualMessages : FrameKind.VariedMessages;
    writer.messageFrame(kind, lane.channel, lane.qos, number, count, this.receipt);
    if (equal) writer.varint(this.equalBytes);
    let uncopied = 0;
    for (let i = 0; i < count; i++) {
      const { chunk, offset, length } = messages[i] as OutgoingMessage;
      const next = i + 1 < count ? messages[i + 1] : undefined;
      messages[i] = undefined;
      if (!equal) writer.varint(length);
      uncopied += length;
      // Equal messages that lie side by side in a chunk go in one copy.
      if (equal && next !== undefined && next.chunk === chunk && next.offset === offset + length) continue;
      writer.copy((chunk as Chunk).bytes, offset + length - uncopied, uncopied);
      uncopied = 0;
    }
  }
}

/** Writes as much as fits of a message's bytes from `start` to `end`, and returns how many that was. */
export function writeFragment(writer: DatagramWriter, message: OutgoingMessage, start: number, end: number): number {
  const { lane } = message;
  const header = MESSAGE_HEADER_BYTES + varintBytes(message.length) + varintBytes(start) + varintBytes(writer.room);
  const length = Math.min(end - start, writer.room - header);
  if (length < Math.min(end - start, SHORTEST_FRAGMENT_BYTES) || writer.messagesLeft === 0) return 0;
  writer.messageFrame(FrameKind.Fragment, lane.channel, lane.qos, message.number, 1, message.wantsReceipt);
  writer.varint(message.length);
  writer.varint(start);
  writer.varint(length);
  writer.copy((message.chunk as Chunk).bytes, message.offset + start, length);
  return length;
}
