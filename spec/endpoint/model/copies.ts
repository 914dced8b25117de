import { FrameKind } from '../../../src/wire/format.js';
import { FrameReader } from '../../../src/wire/frame-reader.js';
import { HeaderReader } from '../../../src/wire/header-reader.js';

const [header, frame] = [new HeaderReader(), new FrameReader()];

/** Whether a datagram has copies and no source or symbol, so that any repair on its arrival is a copy's doing. */
export function repairsOnlyByCopies(datagram: Uint8Array) {
  if (header.read(datagram, undefined) !== undefined || !header.hasFrames) return false;
  let hasCopies = false;
  frame.open(datagram, header.at, header.end);
  do {
    if (!frame.next() || frame.kind === FrameKind.Source || frame.kind === FrameKind.Repair) return false;
    hasCopies ||= frame.kind <= FrameKind.VariedMessages && frame.copyCount > 0;
  } while (!frame.isLast);
  return hasCopies;
}
