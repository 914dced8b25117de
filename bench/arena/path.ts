import { Link, type LinkConditions } from 'reliable-endpoint/sim';

export const IP_UDP_BYTES = 28;

export interface Clock {
  nowMs: number;
  /** The time that is measured ends here. */
  readonly endMs: number;
}

/** Conditions that take over at a time, in milliseconds. */
export type Changes = Record<number, LinkConditions>;

export const mbit = (rate: number): { bytesPerSecond: number } => ({ bytesPerSecond: rate * 125_000 });

/** What a bottleneck can carry until `endMs`. */
export function capacityBytes(path: LinkConditions, changes: Changes = {}, endMs: number): number {
  if (path.recording) return recordedBytes(path.recording, endMs);
  let [bytes, bytesPerSecond] = [0, path.bytesPerSecond ?? Infinity];
  for (let nowMs = 0; nowMs < endMs; nowMs++) {
    bytesPerSecond = changes[nowMs]?.bytesPerSecond ?? bytesPerSecond;
    bytes += bytesPerSecond / 1000;
  }
  return bytes;
}

/** Fills a link that replays the recording until its backlog reaches `endMs`. */
function recordedBytes(recording: string, endMs: number): number {
  const link = new Link({ recording, loss: 1, deliver: () => {} }); // Loss comes after the bottleneck, and saves a copy.
  const datagram = new Uint8Array(1500 - IP_UDP_BYTES);
  while (link.stats.queueDelayMs < endMs) link.send(datagram);
  return (link.stats.sent - 1) * (datagram.length + IP_UDP_BYTES);
}
