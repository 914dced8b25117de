import type { Runtime } from '../common/runtime.js';
import { Phase, type Session } from '../session/session.js';

/** A session, as its server lists it. */
export interface ListedSession<Address> extends Session {
  readonly id: number;
  /** The address and the nonce of its Request. */
  readonly attempt: string;
  readonly address: Address;
  readonly addressKey: string;
  readonly hostKey: string;
  /** The table's notes. */
  isBusy: boolean;
  memoryBytes: number;
  /** Whether a probe has yet to be answered. */
  readonly isProbed: boolean;
  /** Ends the connection soon unless the client shows that it is still there. */
  probe(roundTripMs: number): void;
}

/** A server's sessions: finds them, serves those that have work, and keeps their memory within the budget. */
export class SessionTable<Listed extends ListedSession<unknown>> {
  readonly byId = new Map<number, Listed>();
  /** By the address and the nonce of their Request. */
  readonly byAttempt = new Map<string, Listed>();
  /** The connection that last came to each address. */
  readonly byAddress = new Map<string, Listed>();
  /** From `connect` to `disconnect`. */
  readonly admitted = new Set<Listed>();
  memoryBytes = 0;
  readonly #runtime: Runtime;
  readonly #maxMemoryBytes: number;
  /** The sessions with a timer running. An idle one costs `update` nothing. */
  readonly #busy: Listed[] = [];
  /** No session can time out before this, in awake time. */
  #sweepAtMs = Infinity;

  constructor(runtime: Runtime, maxMemoryBytes: number) {
    this.#runtime = runtime;
    this.#maxMemoryBytes = maxMemoryBytes;
  }

  get dueInMs(): number {
    let dueInMs = this.byId.size > 0 ? this.#sweepAtMs - this.#runtime.awakeMs : Infinity;
    for (const session of this.#busy) dueInMs = Math.min(dueInMs, session.dueInMs);
    return dueInMs;
  }

  add(session: Listed): void {
    this.byId.set(session.id, session);
    this.byAttempt.set(session.attempt, session);
    this.#sweepAtMs = Math.min(this.#sweepAtMs, session.deadlineMs);
  }

  /** Takes note of whatever has happened to a session. */
  touch(session: Listed): void {
    if (session.phase !== Phase.Ended) {
      this.#markBusy(session);
    } else if (this.byId.get(session.id) === session) {
      this.byId.delete(session.id);
      this.byAttempt.delete(session.attempt);
    }
    this.#measure(session);
  }

  leaveAddress(session: Listed): void {
    if (this.byAddress.get(session.addressKey) === session) this.byAddress.delete(session.addressKey);
  }

  serve(isFlush: boolean): void {
    if (this.#runtime.awakeMs >= this.#sweepAtMs) this.#sweep();
    const busy = this.#busy;
    // Callbacks may add to the list; those sessions are served in this pass too.
    for (const session of busy) {
      session.serve(isFlush);
      // Serving can only free memory.
      if (session.memoryBytes > 0) this.#measure(session);
    }
    let kept = 0;
    for (const session of busy) {
      session.isBusy = session.dueInMs < Infinity;
      if (session.isBusy) busy[kept++] = session;
    }
    busy.length = kept;
  }

  #markBusy(session: Listed): void {
    if (session.isBusy) return;
    session.isBusy = true;
    this.#busy.push(session);
  }

  #sweep(): void {
    this.#sweepAtMs = Infinity;
    for (const session of this.byId.values()) {
      if (session.deadlineMs <= this.#runtime.awakeMs) this.#markBusy(session);
      // A callback may yet save an overdue session, so it too counts toward the next sweep.
      this.#sweepAtMs = Math.min(this.#sweepAtMs, session.deadlineMs);
    }
  }

  #measure(session: Listed): void {
    const bytes = session.messages?.memoryBytes ?? 0;
    this.memoryBytes += bytes - session.memoryBytes;
    session.memoryBytes = bytes;
    if (this.memoryBytes <= this.#maxMemoryBytes) return;
    let worst = session;
    for (const other of this.admitted) if (other.memoryBytes > worst.memoryBytes) worst = other;
    // This measures `worst` anew, and so goes on until the budget is met.
    worst.abort({ code: 'overloaded' });
  }
}
