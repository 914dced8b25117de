import { baseBytes, dropBases } from '../../endpoint/internal.js';
import type { Runtime } from '../common/runtime.js';
import { Phase } from '../session/phase.js';
import type { Session } from '../session/session.js';
import type { Location } from './locator.js';

/** A session, as its server lists it. */
export interface ListedSession<Address> extends Session {
  readonly id: number;
  /** The address and the nonce of its Request. */
  readonly attempt: string;
  readonly location: Location<Address>;
  /** Written by the table alone: whether it is on the busy list, and its memory when last measured. */
  isBusy: boolean;
  memoryBytes: number;
  /** Whether a probe has yet to be answered. */
  readonly isProbed: boolean;
  /** Fetches it from memory, once a tick. In a loop that does nothing else, the waits for several sessions overlap. */
  prefetch(): void;
  /** Ends the connection soon unless the client shows that it is still there. */
  probe(roundTripMs: number): void;
}

/** Bases are dropped down to this share of the budget, so that a server which stays full seldom has to sort them. */
const AFTER_DROPPING_BASES = 7 / 8;

/** A server's sessions: finds them, serves those that have work, and keeps their memory within the budget. */
export class SessionTable<Listed extends ListedSession<unknown>> {
  readonly byId = new Map<number, Listed>();
  /** By the address and the nonce of their Request. */
  readonly byAttempt = new Map<string, Listed>();
  /** The connection that last came to each address. */
  readonly byAddress = new Map<string, Listed>();
  /** From `connect` to `disconnect`. */
  readonly admitted = new Set<Listed>();
  /** The same, as the user sees them. */
  readonly connections = new Set<object>();
  /** Keeps those that have left too, so that `broadcast` can tell them from another server's. */
  readonly byConnection = new WeakMap<object, Listed>();
  /** The bytes of broadcasts, each counted once. */
  readonly shared = { bytes: 0 };
  #ownBytes = 0;
  #isShedding = false;
  readonly #runtime: Runtime;
  readonly #maxMemoryBytes: number;
  /** The sessions with a timer running. An idle one costs `update` nothing. */
  readonly #busy: Listed[] = [];
  /** No session's silence matters before this, in awake time. */
  #sweepAtMs = Infinity;

  constructor(runtime: Runtime, maxMemoryBytes: number) {
    this.#runtime = runtime;
    this.#maxMemoryBytes = maxMemoryBytes;
  }

  get memoryBytes(): number {
    return this.#ownBytes + this.shared.bytes;
  }

  get dueInMs(): number {
    let dueInMs = this.byId.size > 0 ? this.#sweepAtMs - this.#runtime.awakeMs : Infinity;
    for (const session of this.#busy) dueInMs = Math.min(dueInMs, session.dueInMs);
    return dueInMs;
  }

  add(session: Listed): void {
    this.byId.set(session.id, session);
    this.byAttempt.set(session.attempt, session);
    this.watch(session);
  }

  admit(session: Listed, connection: object): void {
    this.admitted.add(session);
    this.byAddress.set(session.location.key, session);
    this.byConnection.set(connection, session);
    this.connections.add(connection);
  }

  /** Undoes `admit`. The session stays listed while it tells its client. */
  dismiss(session: Listed, connection: object): void {
    this.admitted.delete(session);
    this.connections.delete(connection);
    this.#leaveAddress(session, session.location);
  }

  /** Takes note that a session's `location` has changed. */
  move(session: Listed, from: Location<unknown>): void {
    this.#leaveAddress(session, from);
    if (this.admitted.has(session)) this.byAddress.set(session.location.key, session);
  }

  /** Takes note of a session's timeout. */
  watch({ watchdog }: Listed): void {
    this.#sweepAtMs = Math.min(this.#sweepAtMs, watchdog.nextCheckMs);
    this.#runtime.shortestTimeoutMs = Math.min(this.#runtime.shortestTimeoutMs, watchdog.timeoutMs);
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

  serve(isFlush: boolean): void {
    if (this.#runtime.awakeMs >= this.#sweepAtMs) this.#sweep();
    const busy = this.#busy;
    for (const session of busy) session.prefetch();
    // Callbacks may add to the list; those sessions are served in this pass too.
    for (const session of busy) {
      session.serve(isFlush);
      // Serving takes memory only for the bases of messages that were queued.
      if (session.memoryBytes > 0) this.#measure(session);
    }
    let kept = 0;
    for (const session of busy) {
      session.isBusy = session.dueInMs < Infinity;
      if (session.isBusy) busy[kept++] = session;
    }
    busy.length = kept;
  }

  #leaveAddress(session: Listed, { key }: Location<unknown>): void {
    if (this.byAddress.get(key) === session) this.byAddress.delete(key);
  }

  #markBusy(session: Listed): void {
    if (session.isBusy) return;
    session.isBusy = true;
    this.#busy.push(session);
  }

  #sweep(): void {
    this.#sweepAtMs = Infinity;
    this.#runtime.shortestTimeoutMs = Infinity;
    for (const session of this.byId.values()) {
      if (session.watchdog.isHalfway) this.#markBusy(session);
      // A callback may yet save an overdue session, so it too counts toward the next sweep.
      this.watch(session);
    }
  }

  #measure(session: Listed): void {
    const bytes = session.messages?.ownMemoryBytes ?? 0;
    this.#ownBytes += bytes - session.memoryBytes;
    session.memoryBytes = bytes;
    if (this.memoryBytes <= this.#maxMemoryBytes || this.#isShedding) return;
    this.#isShedding = true;
    this.#dropBases();
    if (this.memoryBytes > this.#maxMemoryBytes) this.#dropSessions();
    this.#isShedding = false;
  }

  /** Without its bases, a connection only sends a few messages whole. Those that hold the most go first. */
  #dropBases(): void {
    const bytesOf = ({ messages }: Listed): number => (messages ? baseBytes(messages.endpoint) : 0);
    const holders = [...this.admitted].filter((session) => bytesOf(session) > 0);
    for (const session of holders.sort((a, b) => bytesOf(b) - bytesOf(a))) {
      if (this.memoryBytes <= AFTER_DROPPING_BASES * this.#maxMemoryBytes) return;
      if (session.messages) dropBases(session.messages.endpoint);
      this.#measure(session);
    }
  }

  /** Drops those that hold the most, until the budget is met. The holders of broadcasts divide their bytes. */
  #dropSessions(): void {
    const holders = [...this.admitted].map((session) => ({
      session,
      sharedBytes: session.messages?.sharedMemoryBytes ?? 0,
    }));
    const heldBytes = holders.reduce((sum, { sharedBytes }) => sum + sharedBytes, 0);
    const share = this.shared.bytes / Math.max(1, heldBytes);
    holders.sort((a, b) => b.session.memoryBytes - a.session.memoryBytes + share * (b.sharedBytes - a.sharedBytes));
    for (const { session, sharedBytes } of holders) {
      if (this.memoryBytes <= this.#maxMemoryBytes || session.memoryBytes + sharedBytes === 0) break;
      session.leaving.drop({ code: 'overloaded' });
    }
  }
}
