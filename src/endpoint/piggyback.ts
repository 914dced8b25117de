// Piggybacked frames are small control frames that never cause a datagram, and go at the end of one that leaves anyway.

import type { DatagramWriter } from '../wire/datagram-writer.js';
import type { Context } from './context.js';
import type { Inbound } from './inbound.js';

/** The room to leave for them: a quarter of the datagram at most. */
export function piggybackBytes({ features }: Context, { inbox, rebuilder }: Inbound, mtu: number): number {
  const reportBytes = (inbox.memory.bases?.reportBytes ?? 0) + (rebuilder?.noticeBytes ?? 0);
  return Math.min((features?.owedBytes ?? 0) + reportBytes, mtu >> 2);
}

/** Fills the room that was left. `sequence` is the datagram's, if its fate is followed. */
export function writePiggybacked(
  writer: DatagramWriter,
  { features }: Context,
  { inbox, rebuilder }: Inbound,
  sequence: number | undefined,
): void {
  features?.write(writer, sequence);
  rebuilder?.writeNotices(writer);
  inbox.memory.bases?.writeReports(writer);
}
