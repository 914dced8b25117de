/** How a message is delivered. Order holds within one channel and mode. */
export enum Qos {
  /** At most once, whole, in any order. */
  Unreliable = 0,
  /** At most once, whole, never after a newer one. */
  UnreliableSequenced = 1,
  /** Exactly once, as soon as it is whole. */
  ReliableUnordered = 2,
  /** Exactly once, in the order sent. */
  ReliableOrdered = 3,
  /** The newest always arrives, and none after a newer one. Superseded ones are not resent. */
  ReliableSequenced = 4,
}

/** Why a message was given up. It may still have arrived. */
export type LostReason = 'unacknowledged' | 'superseded' | 'expired' | 'cancelled' | 'refused' | 'reset' | 'closed';

/** A channel's share of a full link. */
export type Priority = 'high' | 'normal' | 'low';
