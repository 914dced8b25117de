/** One endpoint's view of a rate that it shares with others. Acknowledgements do not wait for it. */
export interface SharedCap {
  /** Asked when the path would let data leave. After a no, the endpoint is flushed once the cap has room for it. */
  admits(isBulk: boolean): boolean;
  /** Whether the cap ran out before it got to this endpoint. If not, a waiting endpoint is served in the same update. */
  readonly isLimiting: boolean;
  /** Time until the cap could have room for it; `Infinity` if it is not waiting. */
  readonly dueInMs: number;
}
