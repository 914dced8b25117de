import { RangeSet } from '../../buffers/range-set.js';
import { copyBytes, NO_BYTES } from '../../bytes/copy.js';
import { HELD_OVERHEAD_BYTES } from '../../wire/format.js';
import type { FrameReader } from '../../wire/frame-reader.js';

/** Bounds the holes in one message, which one-byte fragments could otherwise multiply. */
const BYTES_PER_HOLE = 128;
const MOST_HOLES = 2048;

/** What a held message counts toward the limit. */
export function heldCostOf(messageBytes: number): number {
  return messageBytes + HELD_OVERHEAD_BYTES;
}

/** A message that is incomplete, complete and waiting for an earlier one, or delivered and kept as a base. */
export class IncomingMessage {
  receivedBytes = 0;
  #ranges: RangeSet | undefined = undefined;
  /** `receivedBytes` at the last sweep, which drops a message that has not grown since. */
  sweptBytes = 0;
  #isDelta = false;

  constructor(
    readonly number: number,
    readonly length: number,
    readonly buffer: Uint8Array<ArrayBuffer> = NO_BYTES,
  ) {}

  get isComplete(): boolean {
    return this.receivedBytes === this.length;
  }

  /** Returns false for a fragment that cannot be kept. */
  addFragment({ bytes, bodyStart, bodyEnd, fragmentOffset, messageBytes, isDelta }: FrameReader): boolean {
    const ranges = (this.#ranges ??= new RangeSet());
    const end = fragmentOffset + bodyEnd - bodyStart;
    const crowded = ranges.rangeCount > Math.min(MOST_HOLES, 4 + this.length / BYTES_PER_HOLE);
    if (this.receivedBytes === 0) this.#isDelta = isDelta;
    if (messageBytes !== this.length || isDelta !== this.#isDelta) return false;
    if (crowded && fragmentOffset > 0 && !ranges.touches(fragmentOffset, end)) return false;
    copyBytes(this.buffer, fragmentOffset, bytes, bodyStart, bodyEnd - bodyStart);
    this.receivedBytes += ranges.add(fragmentOffset, end);
    return true;
  }
}
