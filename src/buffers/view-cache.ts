import { NO_BYTES } from './copy.js';

/** A larger buffer is not worth keeping alive for the sake of one view. */
const LARGEST_CACHED_BYTES = 65_536;

/** Makes views of pooled buffers. The pool hands the same buffer out again and again, so the last view often fits. */
export class ViewCache {
  private buffer: Uint8Array = NO_BYTES;
  private memory = NO_BYTES.buffer;
  private start = 0;
  private view = NO_BYTES;

  of(buffer: Uint8Array<ArrayBuffer>, start: number, length: number): Uint8Array<ArrayBuffer> {
    if (buffer === this.buffer) {
      if (start === this.start && length === this.view.length) return this.view;
    } else {
      if (buffer.length > LARGEST_CACHED_BYTES) return new Uint8Array(buffer.buffer, start, length);
      this.buffer = buffer;
      this.memory = buffer.buffer;
    }
    this.start = start;
    return (this.view = new Uint8Array(this.memory, start, length));
  }
}
