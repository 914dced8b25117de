/** What one tick's acknowledgements say. */
export interface AckSample {
  /** Less the time for which the peer held its acknowledgement. */
  readonly meanRttMs: number;
  /** How long the oldest and the newest datagram waited in all, and how much of the latter the peer says it held. */
  readonly oldestRttMs: number;
  readonly newestRttMs: number;
  readonly holdMs: number;
  /** Whether the window or the pacer held data back all the while that these datagrams left. */
  readonly isLimited: boolean;
  /** When the newest datagram left, and the bytes delivered by then. */
  readonly sentMs: number;
  readonly deliveredAtSend: number;
}
