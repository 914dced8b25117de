/** How a case broke its rule. */
export interface Breach {
  text: string;
  /** Whether it is far outside the bounds, which no case may be. */
  isCollapse: boolean;
}

/** What came of one case. It holds if there is no `breach`. */
export interface Verdict {
  kind: string;
  /** All that was drawn, to be printed. */
  details: string;
  breach?: Breach;
}
