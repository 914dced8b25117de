import type { Link, LinkConditions } from 'reliable-endpoint/sim';
import { MTU } from '../contestant.js';
import { type Clock, IP_UDP_BYTES } from './path.js';

const SEGMENT = new Uint8Array(MTU);

/** A loss-based download: additive increase, halving on loss. */
export class RenoFlow {
  deliveredBytes = 0;
  private window = 10;
  private threshold = Infinity;
  private inFlight = 0;
  private cutAtMs = -1;
  private news: { atMs: number; lostSentMs?: number }[] = [];

  constructor(
    private readonly link: Link,
    private readonly path: LinkConditions,
    private readonly clock: Clock,
  ) {}

  step(): void {
    const { nowMs } = this.clock;
    const { delayMs = 0, queueMs = 0 } = this.path;
    for (const { lostSentMs } of this.news.filter(({ atMs }) => atMs <= nowMs)) {
      this.inFlight--;
      if (lostSentMs === undefined) this.window += this.window < this.threshold ? 1 : 1 / this.window;
      else if (lostSentMs > this.cutAtMs) {
        this.window = this.threshold = Math.max(2, this.window / 2);
        this.cutAtMs = nowMs;
      }
    }
    this.news = this.news.filter(({ atMs }) => atMs > nowMs);
    for (; this.inFlight < this.window; this.inFlight++) {
      const arrives = this.link.send(SEGMENT, () => {
        if (this.clock.nowMs < this.clock.endMs) this.deliveredBytes += MTU + IP_UDP_BYTES;
        this.news.push({ atMs: this.clock.nowMs + delayMs });
      });
      if (!arrives) this.news.push({ atMs: nowMs + queueMs + 2 * delayMs, lostSentMs: nowMs });
    }
  }
}
