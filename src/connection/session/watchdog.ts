import { Moment, type Runtime } from '../common/runtime.js';

/** Often enough to keep a NAT's mapping and to notice a timeout on time. */
const HEARTBEAT_MS = 1000;
const HEARTBEATS_PER_TIMEOUT = 10;

/** The time between heartbeats that suits a timeout. */
export function heartbeatFor(timeoutMs: number): number {
  return Math.min(HEARTBEAT_MS, timeoutMs / HEARTBEATS_PER_TIMEOUT);
}

/** Knows when a silent peer is to be given up. */
export class Watchdog {
  /** The time between heartbeats, as last agreed. */
  heartbeatMs: number;
  readonly #runtime: Runtime;
  readonly #heard = new Moment();
  #timeoutMs: number;
  /** Silence that is not held against the peer. */
  #graceMs = 0;

  constructor(runtime: Runtime, timeoutMs: number) {
    this.#runtime = runtime;
    this.#timeoutMs = timeoutMs;
    this.heartbeatMs = heartbeatFor(timeoutMs);
  }

  get timeoutMs(): number {
    return this.#timeoutMs;
  }

  set timeoutMs(timeoutMs: number) {
    // The peer has kept to the old pace, whose gaps may be longer than the new timeout.
    if (timeoutMs < this.#timeoutMs)
      this.#graceMs = Math.max(this.#graceMs, Math.min(this.silenceMs, this.heartbeatMs));
    this.#timeoutMs = timeoutMs;
  }

  /** When the peer was last heard, in awake time (`Runtime.awakeMs`). */
  get heardMs(): number {
    return this.#heard.awakeMs;
  }

  get silenceMs(): number {
    return Math.max(0, this.#runtime.awakeMs - this.heardMs);
  }

  /** When the peer is given up if it stays silent, in awake time. */
  get deadlineMs(): number {
    return this.heardMs + this.#graceMs + this.#timeoutMs;
  }

  /** Whether half of the timeout has gone, which is longer than any gap between heartbeats. */
  get isHalfway(): boolean {
    return this.#runtime.awakeMs >= this.#halfwayMs();
  }

  /** When continued silence next matters, in awake time. */
  get nextCheckMs(): number {
    return this.isHalfway ? this.deadlineMs : this.#halfwayMs();
  }

  #halfwayMs(): number {
    return this.heardMs + this.#graceMs + this.#timeoutMs / 2;
  }

  /** Starts the count of silence anew. */
  restart(): void {
    this.#runtime.mark(this.#heard);
    this.#graceMs = 0;
  }
}
