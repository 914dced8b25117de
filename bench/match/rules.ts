// What the server and the players of a match agree on.

export const PROTOCOL_ID = 'match';
export const INPUT_BYTES = 16;

export interface Match {
  players: number;
  /** Real seconds for each of the game's, so that a match too large for the machine can still be measured. */
  slowdown: number;
  /** In the game's time. */
  warmUpMs: number;
  measuredMs: number;
}

/** Running counts of all players together. */
export interface Seen {
  snapshots: number;
  /** UDP payload, what the path then lost included. */
  bytes: number;
}
