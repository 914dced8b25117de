import { checkInteger, checkKeys } from '../bytes/arguments.js';
import { copyOf } from '../bytes/copy.js';
import { crc32c } from '../bytes/crc32c.js';
import { readUint32 } from '../bytes/integers.js';
import { type Bytes, viewBytes } from '../bytes/view.js';
import { BODY_CHECKSUM_AT, HEADER_BYTES, HEADER_CHECKSUM_AT, LENGTH_AT, MAX_BODY_BYTES, SIGNATURE } from './frame.js';
import { RangeChecksums } from './range-checksums.js';

/** Options of a `FrameReader`. */
export interface FrameReaderOptions {
  /** A frame with a longer body is skipped. The reader holds at most about twice this much. Default: 16 MiB. */
  maxBodyBytes?: number;
}

/** What a `FrameReader` holds and has passed over. */
export interface FrameReaderStats {
  /** Bytes held now, as the possible start of a frame. */
  readonly pendingBytes: number;
  /** Bytes that were part of no intact frame, those of the frames counted below included. */
  readonly skippedBytes: number;
  /** Frames with an intact header, whose body failed its checksum or was given up by `end`. */
  readonly damagedFrames: number;
  /** Frames with an intact header and a body above `maxBodyBytes`. */
  readonly oversizedFrames: number;
}

const DEFAULT_MAX_BODY_BYTES = 16 * 1024 * 1024;
/** A chunk is taken in by slices, so that its size does not decide the reader's memory. */
const SLICE_BYTES = 32 * 1024;
/** A buffer up to this size is never shrunk, so steady traffic allocates no new one. */
const MOST_KEPT_BYTES = 4 * SLICE_BYTES;

/**
 * Finds what `frameBytes` wrote in a stream that is cut anywhere and may hold garbage or damage.
 * It takes linear time and bounded memory on any input, and no content makes it throw.
 *
 * @example
 * const reader = new FrameReader({ maxBodyBytes: 1024 });
 * serialPort.on('data', (chunk) => {
 *   for (const datagram of reader.push(chunk)) endpoint.receivePacket(datagram);
 * });
 */
export class FrameReader {
  readonly #maxBodyBytes: number;
  /** Bytes from `head` to `tail` are pending. */
  #buffer = new Uint8Array(0);
  #head = 0;
  #tail = 0;
  /** Made when a body fails its checksum. It may hold many false headers, and checking each anew is quadratic. */
  #checksums: RangeChecksums | undefined = undefined;
  #skippedBytes = 0;
  #damagedFrames = 0;
  #oversizedFrames = 0;

  constructor(options: FrameReaderOptions = {}) {
    checkKeys(options, 'options', ['maxBodyBytes']);
    const { maxBodyBytes = DEFAULT_MAX_BODY_BYTES } = options;
    this.#maxBodyBytes = checkInteger(maxBodyBytes, 'maxBodyBytes', 0, MAX_BODY_BYTES);
  }

  /** A snapshot of the counts. */
  get stats(): FrameReaderStats {
    const skippedBytes = this.#skippedBytes;
    const damagedFrames = this.#damagedFrames;
    const oversizedFrames = this.#oversizedFrames;
    return { pendingBytes: this.#tail - this.#head, skippedBytes, damagedFrames, oversizedFrames };
  }

  /** Takes the next piece of the stream, keeping no reference to it, and returns the bodies that it completes. */
  push(chunk: Bytes): Uint8Array<ArrayBuffer>[] {
    const bytes = viewBytes(chunk, 'chunk');
    const bodies: Uint8Array<ArrayBuffer>[] = [];
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      this.#append(bytes.length <= SLICE_BYTES ? bytes : bytes.subarray(at, at + SLICE_BYTES));
      this.#scan(bodies, false);
    }
    return bodies;
  }

  /** Gives up an unfinished frame and returns the bodies behind it. The reader can be used again. */
  end(): Uint8Array<ArrayBuffer>[] {
    const bodies: Uint8Array<ArrayBuffer>[] = [];
    this.#scan(bodies, true);
    this.#skip(this.#tail - this.#head);
    this.#compact(0);
    return bodies;
  }

  #append(bytes: Uint8Array): void {
    // Room for twice the pending bytes makes moves rare enough that their total cost is linear in the stream.
    if (this.#tail + bytes.length > this.#buffer.length) this.#compact(2 * (this.#tail - this.#head) + bytes.length);
    this.#buffer.set(bytes, this.#tail);
    this.#tail += bytes.length;
  }

  /** Moves the pending bytes to the start of a buffer of at least `capacity` bytes. */
  #compact(capacity: number): void {
    const buffer = this.#buffer;
    const head = this.#head;
    const tail = this.#tail;
    if (capacity <= buffer.length && buffer.length <= MOST_KEPT_BYTES) {
      buffer.copyWithin(0, head, tail);
    } else {
      this.#buffer = new Uint8Array(capacity);
      this.#buffer.set(buffer.subarray(head, tail));
    }
    this.#head = 0;
    this.#tail = tail - head;
    this.#checksums = undefined;
  }

  #scan(bodies: Uint8Array[], ended: boolean): void {
    while (this.#findHeader()) {
      const length = this.#uint32(LENGTH_AT);
      const start = this.#head + HEADER_BYTES;
      const end = start + length;
      if (length > this.#maxBodyBytes) {
        this.#oversizedFrames++;
      } else if (end > this.#tail && !ended) {
        return;
      } else if (end > this.#tail || !this.#bodyIsIntact(start, end)) {
        this.#damagedFrames++;
      } else {
        bodies.push(copyOf(this.#buffer, start, end));
        this.#head = end;
        continue;
      }
      // The frame may have lost bytes, so the next can start anywhere inside it.
      this.#skip(1);
    }
    if (this.#buffer.length > MOST_KEPT_BYTES) this.#compact(HEADER_BYTES);
  }

  /** Skips to the next intact header, or returns false where more bytes are needed to tell. */
  #findHeader(): boolean {
    const buffer = this.#buffer;
    const tail = this.#tail;
    for (; this.#head < tail; this.#skip(1)) {
      const at = this.#head;
      if (buffer[at] !== SIGNATURE[0]) continue;
      if (tail - at < HEADER_BYTES) return false;
      if (buffer[at + 1] !== SIGNATURE[1] || buffer[at + 2] !== SIGNATURE[2]) continue;
      if (crc32c(buffer, at, at + HEADER_CHECKSUM_AT) === this.#uint32(HEADER_CHECKSUM_AT)) return true;
    }
    return false;
  }

  #bodyIsIntact(start: number, end: number): boolean {
    const checksum = this.#checksums ? this.#checksums.of(start, end) : crc32c(this.#buffer, start, end);
    if (checksum === this.#uint32(BODY_CHECKSUM_AT)) return true;
    this.#checksums ??= new RangeChecksums(this.#buffer);
    return false;
  }

  #uint32(offsetInHeader: number): number {
    return readUint32(this.#buffer, this.#head + offsetInHeader);
  }

  #skip(count: number): void {
    this.#head += count;
    this.#skippedBytes += count;
  }
}
