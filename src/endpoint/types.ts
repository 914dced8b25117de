import type { BufferPool } from '../buffers/buffer-pool.js';
import type { EndpointEvents, Receive, Transmit } from '../callbacks/events.js';
import type { Priority } from '../channels/send/scheduling/scheduler.js';

/** An endpoint's settings. The two sides need share none of them but `protocolId`. */
export interface EndpointSettings {
  /** No datagram is longer, headers included. From 128 to 65,507; 1,024 by default. */
  mtu?: number;
  /** When above `mtu`, larger datagrams are probed for, and given up if they stop arriving. */
  maxMtu?: number;
  /** The largest message sent or accepted: 4 MiB by default, or less to fit the memory bounds. */
  maxMessageBytes?: number;
  /** Bounds the memory of queued and unacknowledged messages, overhead included. 16 MiB by default. */
  maxSendBytes?: number;
  /** Bounds the memory of partial and early messages, overhead included. 16 MiB by default. */
  maxReceiveBytes?: number;
  /** Caps what is transmitted. */
  maxBytesPerSecond?: number;
  /** Each channel's share of a full link; `'normal'` where not given. */
  priorities?: Readonly<Record<number, Priority>>;
  /** Whether to send copies of small reliable messages, and repair symbols while there is loss. On by default. */
  repair?: boolean;
  /** Adds a 32-bit checksum seeded with this, so that damaged and foreign datagrams are dropped. */
  protocolId?: string;
  /** `'owned'` (the default): callbacks may keep what they get. `'borrowed'`: it is valid until they return. */
  buffers?: 'owned' | 'borrowed';
  /** Where internal storage comes from. By default, a pool that all endpoints share. */
  pool?: BufferPool;
}

export interface EndpointOptions extends EndpointSettings, EndpointEvents {
  transmit: Transmit;
  receive: Receive;
}

export interface SendOptions {
  /** From 0 (the default) to 255. */
  channel?: number;
  /** The message is given up at this age. */
  ttlMs?: number;
  /** Asks for exactly one call of `delivered` or `lost`. */
  receipt?: boolean;
  /**
   * Replaces the message with the same key, channel and mode that has not begun to leave, and takes its place in the
   * queue. Not transmitted. For `Unreliable`, `UnreliableSequenced` and `ReliableOrdered`.
   */
  key?: number | string;
  /**
   * Transmits only the difference from an earlier message of this channel and mode that the peer holds, where that is
   * shorter. `receive` gets the whole message. For `UnreliableSequenced` and `ReliableSequenced`.
   */
  delta?: boolean;
}

/** Datagrams dropped on arrival, by reason. */
export interface Rejections {
  /** Empty, cut short, not in the format, or with a delta that fails its checksum. */
  malformed: number;
  /** Damaged, or sent with another `protocolId`. */
  checksum: number;
  /** In a version of the format that this release does not know. */
  version: number;
  /** Received before. */
  duplicate: number;
  /** Too far from the current sequence number to tell from a replay. */
  stale: number;
  /** Acknowledges a datagram that was never sent. */
  invalidAck: number;
  /** Holds reliable data beyond `maxReceiveBytes`, or a delta whose base is gone. Reliable data comes again. */
  memory: number;
  /** Holds a message above `maxMessageBytes`; the peer is told. */
  oversize: number;
}

/** A snapshot of an endpoint's measurements and running counts. */
export interface EndpointStats {
  /** The smoothed round trip, less the time for which the peer held its acknowledgements. 0 until measured. */
  rttMs: number;
  minRttMs: number;
  /** The mean deviation of the round trip. */
  jitterMs: number;
  /** The share of recent outgoing datagrams that were lost, from 0 to 1. */
  packetLoss: number;
  sendBytesPerSecond: number;
  receiveBytesPerSecond: number;
  /** An estimate of what the path carries. */
  bandwidthBytesPerSecond: number;
  /** In bytes. */
  congestionWindow: number;
  bytesInFlight: number;
  /** The longest datagram now in use. */
  mtu: number;
  /** Time since the last valid datagram. */
  silenceMs: number;
  /** What counts toward `maxSendBytes`: 0 exactly when no message is queued, unacknowledged or kept for `delta`. */
  sendMemoryBytes: number;
  /** What counts toward `maxReceiveBytes`. */
  receiveMemoryBytes: number;
  datagramsSent: number;
  datagramsReceived: number;
  /** Taken for lost; a few may only have been late. */
  datagramsLost: number;
  messagesSent: number;
  messagesReceived: number;
  /** Messages given up by this side, for any reason, with or without a receipt. */
  messagesDropped: number;
  /** Datagrams that carried data for a second time. */
  resends: number;
  /** Repair symbols transmitted, and datagrams with copies while there is loss. */
  repairsSent: number;
  /** The peer's lost datagrams that were rebuilt here from symbols, and its lost messages that a copy saved. */
  repairs: number;
  rejected: Rejections;
}
