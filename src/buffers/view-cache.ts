import { NO_BYTES, viewOf } from '../bytes/copy.js';

/** Views to keep: a power of two, and enough for the small messages of a few datagrams. */
const SLOTS = 256;

/** A larger buffer is not worth keeping alive for the sake of a view. */
const LARGEST_CACHED_BYTES = 4096;

class Slot {
  buffer: Uint8Array = NO_BYTES;
  start = 0;
  view = NO_BYTES;
}

const slots = Array.from({ length: SLOTS }, () => new Slot());

/**
 * A view of a pooled buffer. Views are most of the garbage of borrowed traffic; but the pool hands out the same few
 * buffers, and traffic repeats its sizes, so an earlier one often fits.
 */
export function pooledView(buffer: Uint8Array<ArrayBuffer>, start: number, length: number): Uint8Array<ArrayBuffer> {
  if (buffer.length > LARGEST_CACHED_BYTES) return viewOf(buffer, start, length);
  const slot = slots[(start + (start >> 7) + 37 * length) & (SLOTS - 1)];
  if (slot.buffer === buffer && slot.start === start && slot.view.length === length) return slot.view;
  slot.buffer = buffer;
  slot.start = start;
  return (slot.view = viewOf(buffer, start, length));
}
