/** What one tick's acknowledgements say. */
export interface AckSample {
  readonly bytes: number;
  /** Less the time for which the peer held its acknowledgement. */
  readonly meanRttMs: number;
  /** How long the oldest and the newest datagram waited in all, and how much of the latter the peer says it held. */
  readonly oldestRttMs: number;
  readonly newestRttMs: number;
  readonly holdMs: number;
  /** When the newest datagram left, and the window and the bytes delivered by then. */
  readonly sentMs: number;
  readonly windowAtSend: number;
  readonly deliveredAtSend: number;
}
