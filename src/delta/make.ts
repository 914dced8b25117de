import { Comparison } from './comparison.js';
import { DeltaWriter } from './delta-writer.js';
import { PATCH_BYTES } from './format.js';
import { ShiftFinder } from './shift-finder.js';

/** At each change, this many bytes from it on tell how well message and base still match. */
const AHEAD_BYTES = 32;

/** A patch with this many equal bytes behind it shows that the shift still holds. */
const LONE_PATCH_GAP_BYTES = 8;

/** With this many, it holds even when a search is due. Otherwise a long match could be read again and again. */
const SURE_GAP_BYTES = 64;

/** With more of them changed, patches cost as much as the bytes themselves. */
const MOST_PATCHED_SHARE = 0.75;

/** Bytes that match nothing are passed this many at a time. */
const UNMATCHED_STRIDE_BYTES = 16;

/** A better shift is sought where this many more bytes differ than usual, as after an insertion. */
const SUDDEN_CHANGES = 5;

/** The usual count of changes is an average with this gain: slow, so that a search that fails is soon tried again. */
const USUAL_GAIN = 1 / 16;

/** A search is also due whenever the delta has grown by this much. Each search that fails makes the gap four times longer. */
const FIRST_SEARCH_GAP_BYTES = 24;
const MOST_SEARCH_GAP_BYTES = 384;

export const NO_DELTA = -1;

/**
 * Writes to `output` what turns `base` into `message`, in linear time. Returns its length, or `NO_DELTA` if that would
 * pass `mostBytes`, which `output` must hold.
 *
 * It walks both side by side, and patches the bytes that differ. Where many do, it looks for another place in the base
 * to go on from; and where none matches, the bytes go as they are.
 */
export function makeDelta(base: Uint8Array, message: Uint8Array, output: Uint8Array, mostBytes: number): number {
  const comparison = new Comparison(base, message);
  const finder = new ShiftFinder(comparison);
  const writer = new DeltaWriter(comparison, output);
  let shift = 0;
  // At first, one full patch in sight counts as usual.
  let usualChanges = PATCH_BYTES;
  let searchGapBytes = FIRST_SEARCH_GAP_BYTES;
  let searchAtBytes = searchGapBytes;
  for (let at = 0; at < message.length;) {
    const deltaBytes = writer.length + (writer.isCopying ? 0 : at - writer.doneBytes);
    if (writer.length > mostBytes) return NO_DELTA;
    const patchEnd = Math.min(at + PATCH_BYTES, comparison.endAt(shift));
    const next = writer.isCopying ? comparison.nextChange(patchEnd, shift) : patchEnd;
    if (next - patchEnd >= (deltaBytes < searchAtBytes ? LONE_PATCH_GAP_BYTES : SURE_GAP_BYTES)) {
      writer.patch(at);
      at = next;
      continue;
    }
    const ahead = Math.min(AHEAD_BYTES, message.length - at);
    let changes = comparison.countChanges(at, ahead, shift);

    if (changes >= usualChanges + SUDDEN_CHANGES || deltaBytes >= searchAtBytes) {
      const found = finder.find(at, shift);
      searchGapBytes = found === shift ? Math.min(4 * searchGapBytes, MOST_SEARCH_GAP_BYTES) : FIRST_SEARCH_GAP_BYTES;
      searchAtBytes = deltaBytes + searchGapBytes;
      if (found !== shift) {
        writer.closeCopy(at);
        shift = found;
        changes = comparison.countChanges(at, ahead, shift);
      }
    }
    usualChanges += (changes - usualChanges) * USUAL_GAIN;

    if (changes > MOST_PATCHED_SHARE * ahead) {
      writer.closeCopy(at);
      at += UNMATCHED_STRIDE_BYTES;
      continue;
    }
    if (writer.isCopying) {
      writer.patch(at);
      at = next;
    } else {
      while (!comparison.isSame(at, shift)) at++;
      while (at > writer.doneBytes && comparison.isSame(at - 1, shift)) at--;
      writer.openCopy(at, shift);
      at = comparison.nextChange(at, shift);
    }
  }
  writer.finish();
  return writer.length > mostBytes ? NO_DELTA : writer.length;
}
