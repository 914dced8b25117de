/**
 * How a message is delivered. Order holds within one channel and mode.
 *
 * @example
 * endpoint.sendMessage(snapshot, Qos.UnreliableSequenced, { channel: 1 });
 */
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

export function isReliable(qos: Qos): boolean {
  return qos >= Qos.ReliableUnordered;
}

/** Whether every message must arrive, rather than the newest or none. */
export function isExactlyOnce(qos: Qos): boolean {
  return qos === Qos.ReliableOrdered || qos === Qos.ReliableUnordered;
}
