import { checkNumber } from '../../bytes/arguments.js';

/** Bounds the passes that callbacks can ask for by calling `flush` or `update`; `nextUpdateMs` shows what is left. */
const MAX_PASSES = 64;
/** Exceptions wait their turn up to this many, and are then thrown together. */
const MAX_WAITING_ERRORS = 256;
/** A longer step is a sleep. What happened during it is dated by its end, as its start may be minutes too early. */
const LONGEST_TICK_MS = 100;

/** When something began, on both of a runtime's clocks. `Runtime.mark` sets it. */
export class Moment {
  timeMs = 0;
  awakeMs = 0;
  /** Whether the next `update` may yet move it. */
  isProvisional = false;
}

/** What a runtime drives. These are methods, not callbacks, so that a call of the user's makes no closure. */
export interface Driven<From> {
  receivePacket(datagram: Uint8Array, from: From): void;
  /** Does the work that is due. */
  serve(isFlush: boolean): void;
}

/** The clock of a client or a server, and its calls to user code, whose exceptions it holds until the work is done. */
export class Runtime {
  /** The sum of every `dtMs`. */
  timeMs = 0;
  /** The same, with long pauses cut short. Timeouts run on this clock. */
  awakeMs = 0;
  /** From the last `update` to the arrival of the datagram in hand; 0 if there is none, or the caller did not say. */
  sinceUpdateMs = 0;
  isArrivalTimed = false;
  /** Of the connections' timeouts, which the user may set below the one that the runtime began with. */
  shortestTimeoutMs = Infinity;
  readonly #timeoutMs: number;
  readonly #errors: unknown[] = [];
  readonly #deferred: (() => void)[] = [];
  readonly #provisional: Moment[] = [];
  #depth = 0;
  #isServing = false;
  #isUpdating = false;
  #passWanted = false;

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
  }

  /** `timeMs`, moved on to the arrival of the datagram in hand. */
  get arrivalMs(): number {
    return this.timeMs + this.sinceUpdateMs;
  }

  /** Whether a callback or an exception waits for the next call. */
  get hasDeferredWork(): boolean {
    return this.#errors.length > 0 || this.#deferred.length > 0;
  }

  /** The most that one `update` adds to `awakeMs`, so that no single pause can cause a timeout. */
  #maxStepMs(): number {
    return Math.min(this.shortestTimeoutMs, this.#timeoutMs) / 2;
  }

  /** `nextUpdateMs`, given when the connections next have work. A sleep that long never counts as a pause. */
  sleepMs(dueInMs: number): number {
    if (this.hasDeferredWork || this.#provisional.length > 0) return 0;
    return dueInMs === Infinity ? dueInMs : Math.max(0, Math.min(dueInMs, this.#maxStepMs()));
  }

  /**
   * Sets `moment` to now. Between updates, with no `sinceUpdateMs`, the time is not known: the caller may have slept for
   * minutes. The moment is then provisional. `nextUpdateMs` becomes 0, and that `update` corrects it if it ends a sleep.
   */
  mark(moment: Moment): Moment {
    moment.timeMs = this.arrivalMs;
    moment.awakeMs = this.awakeMs + Math.min(this.sinceUpdateMs, this.#maxStepMs());
    if (this.#isUpdating || this.isArrivalTimed || moment.isProvisional) return moment;
    moment.isProvisional = true;
    this.#provisional.push(moment);
    return moment;
  }

  /** Calls user code. What it throws waits until the work in hand is done, so that nothing else is lost. */
  call<Args extends unknown[], Result>(
    callback: ((...args: Args) => Result) | undefined,
    ...args: Args
  ): Result | void {
    this.#depth++;
    try {
      return callback?.(...args);
    } catch (error) {
      this.#errors.push(error);
    } finally {
      this.#depth--;
    }
  }

  /** Runs `task` at the end of the outermost `receivePacket`, `update` or `flush`, when no endpoint is at work. */
  defer(task: () => void): void {
    this.#deferred.push(task);
  }

  /** Runs a public `receivePacket`. It throws only what a callback threw during this call. */
  receive<From>(driven: Driven<From>, datagram: Uint8Array, from: From, sinceUpdateMs: number | undefined): void {
    const { sinceUpdateMs: outerSinceMs, isArrivalTimed: isOuterTimed } = this;
    this.sinceUpdateMs = sinceUpdateMs === undefined ? 0 : checkNumber(sinceUpdateMs, 'sinceUpdateMs', 0);
    this.isArrivalTimed = sinceUpdateMs !== undefined;
    const earlierErrors = this.#errors.length;
    this.#depth++;
    try {
      driven.receivePacket(datagram, from);
      this.#runDeferred();
    } finally {
      this.#depth--;
      this.sinceUpdateMs = outerSinceMs;
      this.isArrivalTimed = isOuterTimed;
    }
    this.#throwError(earlierErrors);
  }

  /** Runs a public `update`. */
  update(driven: Driven<never>, dtMs: number): void {
    this.timeMs += checkNumber(dtMs, 'dtMs', 0);
    this.awakeMs += Math.min(dtMs, this.#maxStepMs());
    for (let moment = this.#provisional.pop(); moment; moment = this.#provisional.pop()) {
      moment.isProvisional = false;
      if (dtMs <= LONGEST_TICK_MS) continue;
      moment.timeMs = this.timeMs;
      moment.awakeMs = this.awakeMs;
    }
    this.#serve(driven, false);
  }

  /** Runs a public `flush`. */
  flush(driven: Driven<never>): void {
    this.#serve(driven, true);
  }

  /** A call from inside a callback only asks the outer call for one more pass. */
  #serve(driven: Driven<never>, isFlush: boolean): void {
    this.#passWanted = true;
    if (this.#isServing) return;
    const wasUpdating = this.#isUpdating;
    this.#isUpdating ||= !isFlush;
    this.#isServing = true;
    this.#depth++;
    try {
      for (let passes = 0; this.#passWanted && passes < MAX_PASSES; passes++) {
        this.#passWanted = false;
        driven.serve(isFlush);
      }
      this.#isServing = false;
      this.#runDeferred();
    } finally {
      this.#depth--;
      this.#isServing = false;
      this.#isUpdating = wasUpdating;
    }
    this.#throwError(0);
  }

  #runDeferred(): void {
    while (this.#depth === 1 && this.#deferred.length > 0) for (const task of this.#deferred.splice(0)) task();
  }

  /** Only the outermost call throws. */
  #throwError(index: number): void {
    const errors = this.#errors;
    if (this.#depth > 0 || index >= errors.length) return;
    if (errors.length > MAX_WAITING_ERRORS) {
      const message = `callbacks threw ${errors.length} times, first with ${String(errors[0])}`;
      throw new AggregateError(errors.splice(0), message);
    }
    throw errors.splice(index, 1)[0];
  }
}
