import { reasonOf, type DisconnectReason } from '../common/reasons.js';
import type { Runtime } from '../common/runtime.js';
import { MAX_CLOSE_TEXT_BYTES } from '../wire/control.js';
import { cutText } from '../wire/fields.js';
import { LoginTimes } from './login-times.js';
import type { Applicant, ServerOptions } from './options.js';
import { Quota, type Place } from './quota.js';

export type Verdict = true | DisconnectReason;

type Authenticate<Address> = ServerOptions<Address>['authenticate'];

/** The calls of `authenticate`: which may begin, and how each ends. */
export class Logins<Address> {
  /** Calls that threw, or whose promise was rejected. */
  errorCount = 0;
  readonly #runtime: Runtime;
  readonly #authenticate: Authenticate<Address>;
  readonly #timeoutMs: number;
  /** A client that leaves does not free its place, or it could start any number of calls. */
  readonly #pending: Quota;
  readonly #times = new LoginTimes();

  constructor(runtime: Runtime, authenticate: Authenticate<Address>, maxPending: number, timeoutMs: number) {
    this.#runtime = runtime;
    this.#authenticate = authenticate;
    this.#timeoutMs = timeoutMs;
    this.#pending = new Quota(runtime, maxPending, timeoutMs);
  }

  /**
   * A place for `start`, if there is one and the login would end by `deadlineMs`. One that ends after its client has
   * given up only delays the others, and is repeated when the client returns.
   */
  reserve(host: string, deadlineMs: number, clientTimeoutMs: number): Place | undefined {
    this.#pending.lapse();
    const ahead = this.#pending.takenCount;
    const forecastMs = this.#times.forecastMs(ahead);
    // Only a login can correct the forecast, so an idle service gets any client that has half its time left.
    const neededMs = ahead > 0 ? forecastMs : Math.min(forecastMs, clientTimeoutMs / 2, this.#timeoutMs / 2);
    return neededMs === 0 || this.#runtime.awakeMs + neededMs <= deadlineMs ? this.#pending.take(host) : undefined;
  }

  /** Calls `authenticate`, and `onVerdict` at once or when its promise settles. */
  start(place: Place, applicant: Applicant<Address>, onVerdict: (verdict: Verdict) => void): void {
    const runtime = this.#runtime;
    const ahead = this.#pending.takenCount - 1;
    const beganMs = runtime.awakeMs;
    const measure = (): void => this.#times.add(ahead, Math.min(runtime.awakeMs - beganMs, this.#timeoutMs));
    const settle = (answer: unknown): void => {
      place.release();
      const text = typeof answer === 'string' ? cutText(answer, MAX_CLOSE_TEXT_BYTES) : undefined;
      onVerdict(answer === true || reasonOf('rejected', text));
    };
    const fail = (): void => {
      this.errorCount++;
      settle(false);
    };
    runtime.call(() => {
      try {
        const answer = this.#authenticate?.(applicant);
        if (typeof answer !== 'object') return settle(answer);
        const promise = Promise.resolve(answer);
        promise.then(measure, measure);
        promise.then(settle, fail);
      } catch (error) {
        fail();
        throw error;
      }
    });
  }
}
