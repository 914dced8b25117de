import type { BufferPool } from '../buffers/buffer-pool.js';
import type { LostReason, Priority, Qos } from '../channels/qos.js';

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
  /** Whether to send repair data while loss is being measured. On by default. */
  repair?: boolean;
  /** Adds a 32-bit checksum seeded with this, so that damaged and foreign datagrams are dropped. */
  protocolId?: string;
  /** `'owned'` (the default): callbacks may keep what they get. `'borrowed'`: it is valid until they return. */
  buffers?: 'owned' | 'borrowed';
  /** Where internal storage comes from. By default, a pool that all endpoints share. */
  pool?: BufferPool;
}

/** An endpoint's optional callbacks. */
export interface EndpointEvents {
  /** While this returns false, datagrams wait. */
  canTransmit?: () => boolean;
  /** A message sent with `receipt: true` is certain to reach the peer's `receive`. */
  delivered?: (id: number) => void;
  /** A message sent with `receipt: true` was given up, or any reliable one expired or was refused. */
  lost?: (id: number, reason: LostReason) => void;
  /** The queue has room again after a refusal by `canSend` or `sendMessage`. */
  drain?: () => void;
  /** More of a message of several datagrams has been acknowledged. */
  sendProgress?: (id: number, bytes: number, total: number) => void;
  /** More of a message of several datagrams has arrived. */
  receiveProgress?: (channel: number, bytes: number, total: number) => void;
  /** What happened to each datagram, and to the congestion window. */
  trace?: (event: TraceEvent) => void;
}

/** Hands a datagram to the transport. What it returns is ignored. */
export type Transmit = (datagram: Uint8Array<ArrayBuffer>) => unknown;

/** Takes a whole message from the peer. */
export type Receive = (message: Uint8Array<ArrayBuffer>, channel: number, qos: Qos) => void;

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
}

/** Datagrams dropped on arrival, by reason. */
export interface Rejections {
  /** Empty, cut short, or not in the format. */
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
  /** Holds reliable data beyond `maxReceiveBytes`; the peer sends it again. */
  memory: number;
}

/** A snapshot of an endpoint's measurements and running counts. */
export interface EndpointStats {
  /** The smoothed round trip, less the time for which the peer held its acknowledgements. */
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
  /** What counts toward `maxSendBytes`: 0 exactly when no message is queued or awaits an acknowledgement. */
  sendMemoryBytes: number;
  /** What counts toward `maxReceiveBytes`. */
  receiveMemoryBytes: number;
  datagramsSent: number;
  datagramsReceived: number;
  datagramsLost: number;
  messagesSent: number;
  messagesReceived: number;
  /** Messages given up by this side, for any reason, with or without a receipt. */
  messagesDropped: number;
  /** Datagrams that carried data for a second time. */
  resends: number;
  /** Repair symbols transmitted. */
  repairsSent: number;
  /** The peer's lost datagrams that were rebuilt here from repair data. */
  repairs: number;
  rejected: Rejections;
}

/** One step in an endpoint's life. `timeMs` is the sum of every `dtMs`; `sequence` does not wrap. */
export type TraceEvent =
  | { type: 'sent'; timeMs: number; sequence: number; bytes: number }
  | { type: 'acked'; timeMs: number; sequence: number }
  | { type: 'lost'; timeMs: number; sequence: number }
  /** A datagram of the peer's, by its sequence, was rebuilt here. */
  | { type: 'repaired'; timeMs: number; sequence: number }
  | { type: 'window'; timeMs: number; congestionWindow: number; bytesInFlight: number; rttMs: number };
