import type { DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import { Moment } from '../common/runtime.js';
import { ControlKind, decodeJoin, type Join } from '../wire/control.js';
import { Pieces } from '../wire/pieces.js';
import type { Verdict } from './logins.js';
import type { Applicant } from './options.js';
import type { Place } from './quota.js';
import type { ServerContext } from './server-context.js';
import type { ListedSession, SessionTable } from './session-table.js';

/** How often a client that waits is looked at. A promise settles outside our calls, and cannot wake a sleeping host. */
const WAIT_MS = 20;

/** One client's way from its Welcome to being let in or refused. */
export class Admission<Address> {
  /** When `decide` should next be called, in awake time. */
  dueMs = Infinity;
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ListedSession<Address>>;
  readonly #session: ListedSession<Address>;
  readonly #welcomed: Moment;
  readonly #pieces = new Pieces();
  #join: Join | undefined;
  /** After this, in awake time, one side or the other gives the handshake up. */
  #deadlineMs = Infinity;
  #predecessor: ListedSession<Address> | undefined;
  /** Whether the client reads JoinAcks, and whether it is owed one. */
  #isTracked = false;
  #isAckDue = false;
  #applicant: Applicant<Address> | undefined;
  #isVersionAccepted = false;
  #hasProbed = false;
  #verdict: Verdict | undefined;

  constructor(
    context: ServerContext<Address>,
    sessions: SessionTable<ListedSession<Address>>,
    session: ListedSession<Address>,
    /** The body of the Welcome, for a repeated Request. */
    readonly welcome: Uint8Array,
    /** This client's place among the handshakes under way. */
    readonly place: Place,
  ) {
    this.#context = context;
    this.#sessions = sessions;
    this.#session = session;
    this.#welcomed = context.runtime.mark(new Moment());
  }

  get hasJoin(): boolean {
    return this.#join !== undefined;
  }

  /** What `authenticate` has left for `connection.data`. */
  get data(): unknown {
    return this.#applicant?.data;
  }

  receiveJoin(piece: Uint8Array, isTracked: boolean): Rejection | undefined {
    const whole = this.#join ? true : this.#pieces.add(piece);
    if (whole !== true) {
      this.#join = whole ? decodeJoin(whole) : undefined;
      if (!this.#join) return 'malformed';
      this.#setDeadline(this.#join);
      this.dueMs = 0;
    }
    this.#isTracked ||= isTracked;
    this.receivePing();
    return undefined;
  }

  /** A client whose Join has arrived Pings while it waits. A Pong would let it in, so it gets a JoinAck. */
  receivePing(): void {
    if (!this.#isTracked) return;
    this.#isAckDue = true;
    this.dueMs = 0;
  }

  /** Tells a client that must wait which pieces are missing, so that it does not send the others again. */
  acknowledge(): void {
    if (!this.#isAckDue) return;
    this.#isAckDue = false;
    this.#session.sendControl(ControlKind.JoinAck, this.#pieces.missing);
  }

  /** Returns the Join to let the client in, a reason to refuse it, or undefined to wait. */
  decide(): Join | DisconnectReason | undefined {
    const { runtime, options, maxConnections } = this.#context;
    const sessions = this.#sessions;
    const join = this.#join;
    this.dueMs = join ? runtime.awakeMs + WAIT_MS : Infinity;
    if (!join) return undefined;
    if (this.#applicant && this.#verdict === undefined) return undefined;
    const refusal = this.#refusal(join);
    if (refusal) return refusal;
    if (this.#awaitsPredecessor()) return undefined;
    if (sessions.admitted.size >= maxConnections) return { code: 'full' };
    if (!options.authenticate) return join;
    if (!this.#applicant) this.#logIn(join);
    return this.#verdict === true ? join : this.#verdict;
  }

  #refusal({ version, password }: Join): DisconnectReason | undefined {
    const { bans, settings, tokens, runtime, options } = this.#context;
    if (bans.has(this.#session.location)) return { code: 'banned' };
    this.#isVersionAccepted ||= options.acceptVersion
      ? runtime.call(options.acceptVersion, version) === true
      : version === settings.version;
    if (!this.#isVersionAccepted) return { code: 'version' };
    if (settings.password === undefined) return undefined;
    return password !== undefined && tokens.samePassword(password, settings.password)
      ? undefined
      : { code: 'password' };
  }

  /**
   * A connection at the same address is either this client before a restart or another on the same socket.
   * A probe tells which, and the old one leaves before the new one comes.
   */
  #awaitsPredecessor(): boolean {
    if (!this.#hasProbed) {
      this.#hasProbed = true;
      this.#predecessor = this.#sessions.byAddress.get(this.#session.location.key);
      this.#predecessor?.probe(this.#sinceWelcomeMs());
    }
    return this.#predecessor !== undefined && this.#predecessor.isProbed && this.#predecessor.state !== 'closed';
  }

  /** A client's clock starts with its handshake. One that is past the timeout has paused, which does not count. */
  #setDeadline({ timeoutMs }: Join): void {
    const { runtime, clock, watchdog } = this.#session;
    const clientAgeMs = runtime.timeMs + clock.offsetMs;
    const leftMs = clientAgeMs < timeoutMs ? timeoutMs - clientAgeMs : timeoutMs;
    const travelMs = Math.min(this.#sinceWelcomeMs(), leftMs / 2);
    this.#deadlineMs = Math.min(watchdog.deadlineMs, runtime.awakeMs + leftMs - travelMs);
  }

  /** When the Join has just come, this is a round trip, or more if a datagram was lost. */
  #sinceWelcomeMs(): number {
    return Math.max(0, this.#context.runtime.awakeMs - this.#welcomed.awakeMs);
  }

  #logIn({ name, version, credentials, timeoutMs }: Join): void {
    const { logins } = this.#context;
    const { host, address } = this.#session.location;
    const place = logins.reserve(host, this.#deadlineMs, timeoutMs);
    if (!place) return;
    this.#applicant = { name, version, credentials, address };
    logins.start(place, this.#applicant, (verdict) => {
      this.#verdict = verdict;
      this.dueMs = 0;
      this.#session.touch();
    });
  }
}
