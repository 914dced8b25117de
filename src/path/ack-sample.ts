/** What one tick's acknowledgements say. */
export interface AckSample {
  /** The mean round trip, without the time for which the peer held its acknowledgement. */
  readonly meanRttMs: number;
  /** The round trips of the oldest and the newest datagram, with the peer's hold included. */
  readonly oldestRttMs: number;
  readonly newestRttMs: number;
  /** How long the peer says that it held the newest one's acknowledgement. */
  readonly holdMs: number;
  /** Whether the window or the pacer held data back all the while that these datagrams left. */
  readonly isLimited: boolean;
  /** When the newest datagram left, and the bytes delivered by then. */
  readonly sentMs: number;
  readonly deliveredAtSend: number;
}
