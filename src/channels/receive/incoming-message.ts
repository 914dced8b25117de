import { RangeSet } from '../../buffers/range-set.js';
import { copyBytes, NO_BYTES } from '../../bytes/copy.js';
import type { FrameReader } from '../../wire/frame-reader.js';

/** Bounds the holes in one message, which one-byte fragments could otherwise multiply. */
const BYTES_PER_HOLE = 128;
const MOST_HOLES = 2048;

/** A message that is incomplete, or complete and waiting for its turn. */
export class IncomingMessage {
  receivedBytes = 0;
  private ranges: RangeSet | undefined = undefined;
  /** `receivedBytes` at the last sweep. */
  sweptBytes = 0;

  constructor(
    readonly number: number,
    readonly length: number,
    readonly buffer: Uint8Array<ArrayBuffer> = NO_BYTES,
  ) {}

  get isComplete(): boolean {
    return this.receivedBytes === this.length;
  }

  /** Returns false for a fragment that cannot be kept. */
  addFragment({ bytes, bodyStart, bodyEnd, fragmentOffset, messageBytes }: FrameReader): boolean {
    const ranges = (this.ranges ??= new RangeSet());
    const end = fragmentOffset + bodyEnd - bodyStart;
    const crowded = ranges.rangeCount > Math.min(MOST_HOLES, 4 + this.length / BYTES_PER_HOLE);
    if (messageBytes !== this.length) return false;
    if (crowded && fragmentOffset > 0 && !ranges.touches(fragmentOffset, end)) return false;
    copyBytes(this.buffer, fragmentOffset, bytes, bodyStart, bodyEnd - bodyStart);
    this.receivedBytes += ranges.add(fragmentOffset, end);
    return true;
  }
}
