import type { Qos } from '../wire/qos.js';

/** Why a message was given up. It may still have arrived. */
export type LostReason = 'unacknowledged' | 'superseded' | 'expired' | 'cancelled' | 'refused' | 'reset' | 'closed';

/** Hands a datagram to the transport. What it returns is ignored. */
export type Transmit = (datagram: Uint8Array<ArrayBuffer>) => unknown;

/** Takes a whole message from the peer. */
export type Receive = (message: Uint8Array<ArrayBuffer>, channel: number, qos: Qos) => void;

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

/** One step in an endpoint's life. `timeMs` is the sum of every `dtMs`; `sequence` does not wrap. */
export type TraceEvent =
  | { type: 'sent'; timeMs: number; sequence: number; bytes: number }
  | { type: 'acked'; timeMs: number; sequence: number }
  | { type: 'lost'; timeMs: number; sequence: number }
  /** Lost data of the peer's was rebuilt here, on the arrival of its datagram `sequence`. */
  | { type: 'repaired'; timeMs: number; sequence: number }
  | { type: 'window'; timeMs: number; congestionWindow: number; bytesInFlight: number; rttMs: number };
