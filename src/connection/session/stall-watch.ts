import { takeSizeSuspicion } from '../../endpoint/internal.js';
import type { Runtime } from '../common/runtime.js';
import type { SessionEndpoint } from './session-endpoint.js';
import { SizeSearch } from './size-search.js';
import type { Watchdog } from './watchdog.js';

/** At this pace, a search ends well within the timeout. */
const PROBES_PER_HEARTBEAT = 10;
/** After a search, the next waits this long, so that a stall with another cause costs little. */
const REST_HEARTBEATS = 10;
/** Added to a probe's time stamp, so that its echo cannot be taken for that of another Control of the same tick. */
const PROBE_MARK_MS = 2 ** -10;

/** What the watch needs of its session. */
export interface Watched {
  readonly runtime: Runtime;
  readonly watchdog: Watchdog;
  readonly settings: { readonly maxBytesPerMs: number };
  /** Bounds a whole datagram. */
  readonly mtu: number;
  lowerMtu(mtu: number): void;
  sendPaddedPing(datagramBytes: number, stampMs: number): void;
}

/** Notices data that does not get through while heartbeats do, and tries smaller datagrams for it (RFC 8899). */
export class StallWatch {
  /** When `serve` next has work, in awake time. */
  dueMs = Infinity;
  readonly #session: Watched;
  /** For how long data was stuck while heartbeats went both ways. An outage or a pause is left to the watchdog. */
  #stuckMs = 0;
  #echoMs = -1;
  #checkedMs = 0;
  #search: SizeSearch | undefined;
  #restUntilMs = 0;

  constructor(session: Watched) {
    this.#session = session;
  }

  get isHopeless(): boolean {
    return this.#stuckMs >= this.#session.watchdog.timeoutMs;
  }

  /** Takes the echo of each Control. A new one shows that both directions work. */
  hear(echoMs: number, messages: SessionEndpoint): void {
    if (echoMs <= this.#echoMs) return;
    const { awakeMs } = this.#session.runtime;
    const { heartbeatMs } = this.#session.watchdog;
    this.#stuckMs = Math.min(messages.stalledMs, this.#stuckMs + Math.min(awakeMs - this.#checkedMs, 2 * heartbeatMs));
    this.#echoMs = echoMs;
    this.#checkedMs = awakeMs;
    if (this.#search) return this.#search.hear(echoMs);
    if (awakeMs < this.#restUntilMs) return;
    if (!takeSizeSuspicion(messages.endpoint) && this.#stuckMs < heartbeatMs) return;
    this.#search = new SizeSearch(this.#session.mtu);
    this.dueMs = 0;
  }

  serve(): void {
    const session = this.#session;
    const { awakeMs, timeMs } = session.runtime;
    const { heartbeatMs } = session.watchdog;
    if (!this.#search || awakeMs < this.dueMs) return;
    const { result } = this.#search;
    if (result === undefined) {
      const size = this.#search.probe(timeMs + PROBE_MARK_MS);
      this.dueMs = awakeMs + Math.max(heartbeatMs / PROBES_PER_HEARTBEAT, size / session.settings.maxBytesPerMs);
      return session.sendPaddedPing(size, timeMs + PROBE_MARK_MS);
    }
    this.#search = undefined;
    this.dueMs = Infinity;
    this.#restUntilMs = awakeMs + REST_HEARTBEATS * heartbeatMs;
    if (result === session.mtu) return;
    this.#stuckMs = 0;
    session.lowerMtu(result);
  }
}
