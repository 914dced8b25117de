/** One endpoint's view of a rate that it shares with others. Acknowledgements do not wait for it. */
export interface SharedCap {
  /** Asked when the path would let data leave. After a no, the endpoint is flushed when its turn comes. */
  admits(isBulk: boolean): boolean;
  /** Whether the cap has run out before its turn. If not, a turn that it waits for comes within the same update. */
  readonly isLimiting: boolean;
  /** Time until its turn could come; `Infinity` if it waits for none. */
  readonly dueInMs: number;
}
