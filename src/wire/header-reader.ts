import { crc32c } from '../bytes/crc32c.js';
import { Cursor } from './cursor.js';
import {
  CHECKSUM_BYTES,
  FORMAT_VERSION,
  HAS_ACK,
  HAS_ACK_GAPS,
  HAS_CHECKSUM,
  HAS_FRAMES,
  HEADER_BYTES,
  MAX_ACK_GAPS,
  MAX_DATAGRAM_BYTES,
  RESERVED_FLAG,
  VERSION_SHIFT,
} from './format.js';

type HeaderFault = 'malformed' | 'version' | 'checksum';

/** Reads a datagram up to its frames, which then lie from `at` to `end`. */
export class HeaderReader extends Cursor {
  /** The sequence with its lap: 24 bits. */
  sequence = 0;
  hasFrames = false;
  /** The low 16 bits of the newest sequence acknowledged. */
  ackNewest = 0;
  ackHoldMs = 0;
  /** 0 where there is no acknowledgement. */
  ackRangeCount = 0;
  /** For each range, newest first: how far its newest and its oldest sequence lie behind `ackNewest`. */
  readonly ackDistances = new Float64Array(2 * (MAX_ACK_GAPS + 1));

  read(bytes: Uint8Array, checksumSeed: number | undefined): HeaderFault | undefined {
    if (bytes.length < HEADER_BYTES || bytes.length > MAX_DATAGRAM_BYTES) return 'malformed';
    const flags = bytes[0];
    if (flags >> VERSION_SHIFT !== FORMAT_VERSION) return 'version';
    if (((flags & HAS_CHECKSUM) !== 0) !== (checksumSeed !== undefined)) return 'checksum';
    let end = bytes.length;
    if (checksumSeed !== undefined) {
      end -= CHECKSUM_BYTES;
      this.open(bytes, end, bytes.length);
      if (this.u32() !== crc32c(bytes, 0, end, checksumSeed)) return 'checksum';
    }
    this.open(bytes, 1, end);
    this.sequence = this.u24();
    this.hasFrames = (flags & HAS_FRAMES) !== 0;
    this.ackRangeCount = 0;
    if (flags & HAS_ACK) this.#readAck((flags & HAS_ACK_GAPS) !== 0);
    else if (flags & HAS_ACK_GAPS || !this.hasFrames) return 'malformed';
    const fits = this.hasFrames ? this.at < end : this.at === end;
    return fits && !(flags & RESERVED_FLAG) ? undefined : 'malformed';
  }

  #readAck(hasGaps: boolean): void {
    this.ackNewest = this.u16();
    this.ackHoldMs = this.varint();
    this.ackRangeCount = hasGaps ? this.u8() + 1 : 1;
    let distance = 0;
    for (let range = 0; range < this.ackRangeCount; range++) {
      if (range > 0) distance += this.varint() + 2;
      this.ackDistances[2 * range] = distance;
      distance += this.varint();
      this.ackDistances[2 * range + 1] = distance;
    }
  }
}
