/** How far a session has come. It only ever moves forward. */
export enum Phase {
  /** Until the client is let in. */
  Joining,
  /** Messages flow. */
  Open,
  /** Nothing is left to send but a Close. */
  SendingClose,
  Ended,
}
