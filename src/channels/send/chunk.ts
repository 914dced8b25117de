import { NO_BYTES } from '../../bytes/copy.js';

/** A pooled buffer with the bytes of one or more messages of a lane. */
export class Chunk {
  bytes: Uint8Array<ArrayBuffer> = NO_BYTES;
  usedBytes = 0;
  /** The records that point into it. */
  holderCount = 0;
}
