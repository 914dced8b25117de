import { checkNumber } from '../../bytes/arguments.js';
import type { Bytes } from '../../bytes/view.js';
import { checkMessage } from '../../endpoint/internal.js';
import type { Qos, SendOptions } from '../../index.js';
import { reasonOf } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import { TICK_BLUR_MS } from './peer-clock.js';
import type { SessionEndpoint } from './session-endpoint.js';
import type { Session } from './session.js';
import { checkCloseText, checkTimeout } from './settings.js';
import type { ConnectionState, ConnectionStats } from './types.js';

/** After this long with no message sent, the heartbeats know the round trip better than the endpoint does. */
const QUIET_MS = 3000;

/** What a `Client` and a server's `Connection` both offer. */
export abstract class ConnectionEnd {
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  /** Only ever moves forward, to `'closed'` at `disconnect`. */
  get state(): ConnectionState {
    return this.#session.state;
  }

  /** Message bytes queued, or reliable and not yet acknowledged. */
  get bufferedAmount(): number {
    return this.#messages().endpoint.bufferedAmount;
  }

  /** A fresh snapshot on each read. */
  get stats(): ConnectionStats {
    const { runtime, overheadBytes, clock, watchdog, rejected: ownRejected } = this.#session;
    const { stats } = this.#messages().endpoint;
    const isQuiet = runtime.timeMs - this.#messages().sentAtMs > QUIET_MS;
    const isOutdated = isQuiet && this.#messages().isDrained && Math.abs(stats.rttMs - clock.rttMs) > TICK_BLUR_MS;
    // The endpoint measures by its own messages. Without them, the heartbeats stand in.
    const rttMs = stats.rttMs === 0 || isOutdated ? clock.rttMs : stats.rttMs;
    const rejected = { ...ownRejected };
    for (const [reason, count] of Object.entries(stats.rejected)) rejected[reason as Rejection] += count;
    return {
      ...stats,
      rttMs,
      minRttMs: Math.min(rttMs, stats.minRttMs || rttMs),
      mtu: stats.mtu + overheadBytes,
      silenceMs: watchdog.silenceMs,
      messagesDropped: stats.messagesDropped + this.#messages().droppedCount,
      rejected,
    };
  }

  /** How long this side waits for a silent peer. It starts as the option, and can be set at any time. */
  get timeoutMs(): number {
    return this.#session.timeoutMs;
  }

  set timeoutMs(timeoutMs: number) {
    this.#session.timeoutMs = checkTimeout(timeoutMs);
  }

  /**
   * An estimate of what the other side's `timeMs` is now. From `connect` on, it runs at 90 to 110% of this side's pace,
   * and jumps only when it is found to be over 100 ms out.
   */
  get peerTimeMs(): number {
    return this.#session.runtime.timeMs + this.#session.clock.offsetMs;
  }

  #messages(): SessionEndpoint {
    return this.#session.messages as SessionEndpoint;
  }

  /** Turns a reading of the other side's `timeMs`, such as a time stamp, into this side's: the inverse of `peerTimeMs`. */
  toLocalTime(peerTimeMs: number): number {
    return checkNumber(peerTimeMs, 'peerTimeMs', 0) - this.#session.clock.offsetMs;
  }

  /**
   * Queues a message, as the endpoint's `sendMessage` does, and returns its id. While the connection is closing, the
   * message is given up with `lost(id, 'closed')`. Once it is closed, this throws, unless `whenClosed` is `'drop'`.
   */
  sendMessage(data: string | Bytes, qos?: Qos, options?: SendOptions): number {
    const { leaving, settings } = this.#session;
    if (leaving.hasDeparted && !settings.dropsWhenClosed) {
      throw new Error('cannot send a message: the connection is closed');
    }
    if (leaving.hasBegun) checkMessage(settings.maxMessageBytes, data, qos, options);
    if (leaving.hasDeparted) return this.#messages().drop();
    const id = leaving.hasBegun ? this.#messages().giveUp(qos, options) : this.#messages().send(data, qos, options);
    this.#session.touch();
    return id;
  }

  /** Gives a pending message up; returns whether it was pending. */
  cancel(id: number): boolean {
    const wasPending = this.#messages().cancel(id);
    this.#session.touch();
    return wasPending;
  }

  /** Whether a reliable message of this size fits the queue now. False once the connection is closing. */
  canSend(byteLength: number, options?: { channel?: number }): boolean {
    return this.#messages().endpoint.canSend(byteLength, options) && !this.#session.leaving.hasBegun;
  }

  /**
   * Delivers what was reliably sent, for at most `timeoutMs`, and then disconnects both sides with `'closed'` and
   * `text` (at most 1,024 bytes). Keep calling `update` until `disconnect`.
   */
  close(text?: string): void {
    this.#session.leaving.close(reasonOf('closed', checkCloseText(text)));
  }

  /**
   * As `close`, but what is queued is not delivered. The next `flush` or `update` tells the peer and calls
   * `disconnect`, with no wait for an answer.
   */
  abort(text?: string): void {
    this.#session.leaving.abort(reasonOf('closed', checkCloseText(text)));
  }
}
