import { CallbackQueue } from '../callbacks/callback-queue.js';
import { Outbox } from '../channels/send/outbox.js';
import { Clock } from '../path/clock.js';
import { TokenBucket } from '../path/token-bucket.js';
import { Features } from '../wire/features.js';
import { Counters } from './counters.js';
import { resolveEvents, resolveSettings, SHARED_CAP, type Settings } from './settings.js';
import type { EndpointOptions } from './types.js';

/** One endpoint's view of a rate that it shares with others. Acknowledgements do not wait for it. */
export interface SharedCap {
  /** Asked when the path would let data leave. After a no, the endpoint is flushed once the cap has room for it. */
  admits(isBulk: boolean): boolean;
  /** Whether the cap ran out before it got to this endpoint. If not, a waiting endpoint is served in the same update. */
  readonly isLimiting: boolean;
  /** Time until the cap could have room for it; `Infinity` if it is not waiting. */
  readonly dueInMs: number;
}

/** What both directions of an endpoint share, and what outlasts a `reset`. */
export class Context {
  readonly settings: Settings;
  readonly clock = new Clock();
  readonly counters = new Counters();
  /** From the first question on, ours or the peer's, until a `reset`. */
  features: Features | undefined = undefined;
  readonly callbacks: CallbackQueue;
  readonly outbox: Outbox;
  /** For `maxBytesPerSecond`. */
  readonly rateCap: TokenBucket | undefined;
  readonly sharedCap: SharedCap | undefined;

  constructor(options: EndpointOptions & { [SHARED_CAP]?: SharedCap }) {
    const settings = (this.settings = resolveSettings(options));
    this.callbacks = new CallbackQueue(settings, options.receive, resolveEvents(options));
    this.rateCap = settings.maxBytesPerMs < Infinity ? new TokenBucket() : undefined;
    this.sharedCap = options[SHARED_CAP];
    this.outbox = new Outbox(settings, this.callbacks, this);
  }

  /** The datagram `sequence` has made up for this many lost datagrams or messages. */
  onRepaired(count: number, sequence: number): void {
    const { callbacks, clock } = this;
    this.counters.repairs += count;
    for (let left = count; left > 0 && callbacks.isTracing; left--) {
      callbacks.trace({ type: 'repaired', timeMs: clock.exactMs, sequence });
    }
  }

  useFeatures(): Features {
    return (this.features ??= new Features());
  }
}
