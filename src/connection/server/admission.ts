import { reasonOf, type DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import { Moment } from '../common/runtime.js';
import { ControlKind, decodeJoin, MAX_CLOSE_TEXT_BYTES, type Join } from '../wire/control.js';
import { cutText } from '../wire/fields.js';
import { Pieces } from '../wire/pieces.js';
import type { Applicant } from './options.js';
import type { Place } from './quota.js';
import type { ServerContext } from './server-context.js';
import type { ListedSession, SessionTable } from './session-table.js';

/** How often a client that waits is looked at. A promise settles outside our calls, and cannot wake a sleeping host. */
const WAIT_MS = 20;

/** One client's way from its Welcome to being let in or refused. */
export class Admission<Address> {
  /** The body of the Welcome, for a repeated Request. */
  readonly welcome: Uint8Array;
  /** This client's place among the handshakes under way. */
  readonly place: Place;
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
  #verdict: true | DisconnectReason | undefined;

  constructor(
    context: ServerContext<Address>,
    sessions: SessionTable<ListedSession<Address>>,
    session: ListedSession<Address>,
    welcome: Uint8Array,
    place: Place,
  ) {
    this.welcome = welcome;
    this.#context = context;
    this.#sessions = sessions;
    this.#session = session;
    this.#welcomed = context.runtime.mark(new Moment());
    this.place = place;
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
    if (!this.#applicant && this.#hasTimeToLogIn(join)) this.#authenticate(join);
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

  /** A login that ends after its client has given up only delays the others, and is repeated when the client returns. */
  #hasTimeToLogIn({ timeoutMs }: Join): boolean {
    const { runtime, settings, authentications, loginTimes } = this.#context;
    const ahead = authentications.takenCount;
    const forecastMs = loginTimes.forecastMs(ahead);
    // Only a login can correct the forecast, so an idle service gets any client that has half its time left.
    const neededMs = ahead > 0 ? forecastMs : Math.min(forecastMs, timeoutMs / 2, settings.timeoutMs / 2);
    return neededMs === 0 || runtime.awakeMs + neededMs <= this.#deadlineMs;
  }

  #authenticate({ name, version, credentials }: Join): void {
    const context = this.#context;
    const session = this.#session;
    const { runtime, authentications, loginTimes, settings } = context;
    const ahead = authentications.takenCount;
    const beganMs = runtime.awakeMs;
    // A client that leaves does not free this place, or it could start any number of calls.
    const place = authentications.take(session.location.host);
    if (!place) return;
    const applicant = (this.#applicant = { name, version, credentials, address: session.location.address });
    const settle = (answer: unknown): void => {
      place.release();
      const text = typeof answer === 'string' ? cutText(answer, MAX_CLOSE_TEXT_BYTES) : undefined;
      this.#verdict = answer === true || reasonOf('rejected', text);
      this.dueMs = 0;
      session.touch();
    };
    const fail = (): void => {
      context.authenticateErrors++;
      settle(false);
    };
    const measure = (): void => loginTimes.add(ahead, Math.min(runtime.awakeMs - beganMs, settings.timeoutMs));
    runtime.call(() => {
      try {
        const answer = context.options.authenticate?.(applicant);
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
