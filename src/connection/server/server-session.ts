import { prefetch } from '../../endpoint/internal.js';
import { EVENTS } from '../../endpoint/settings.js';
import type { DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import { envelopeBytes, type Envelope } from '../security/envelope.js';
import { Phase } from '../session/phase.js';
import { SessionEndpoint, type MessageEvents } from '../session/session-endpoint.js';
import { Session } from '../session/session.js';
import { heartbeatFor } from '../session/watchdog.js';
import { CHALLENGE_BYTES, ControlKind, encodePong, type Control, type Join } from '../wire/control.js';
import { DatagramType, welcomeWordOf } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';
import { Admission } from './admission.js';
import { Connection } from './connection.js';
import type { Location } from './locator.js';
import type { Place } from './quota.js';
import { CapShare } from './rate-cap.js';
import type { ServerContext } from './server-context.js';
import type { ListedSession, SessionTable } from './session-table.js';

/** A crowded server slows all heartbeats to stay near this rate, down to the fewest that a timeout needs. */
const HEARTBEATS_PER_MS = 3;
const FEWEST_HEARTBEATS_PER_TIMEOUT = 3;
/** Enough Pings or Pongs for one of them, and its answer, to get through heavy loss. */
const TRIES = 12;
/** When a new client comes from this one's address, this one has this long, and three round trips, to answer. */
const PROBE_BASE_MS = 300;
/** How soon a Pong that the client has not asked for is repeated. */
const UNASKED_PONG_RETRY_MS = 100;

/** `prefetch` stores what it reads here, or the compiler would leave the reads out. */
const sink = new Float64Array(1);

/** A Control that is sent again and again until the client answers. */
interface Repeats {
  left: number;
  atMs: number;
  gapMs: number;
}

/** The server's side of one connection, from the Request that proved its address. */
export class ServerSession<Address> extends Session implements ListedSession<Address> {
  readonly outlivesDisconnect = true;
  readonly id: number;
  readonly sharedCap: CapShare | undefined;
  /** Tells this connection's reset token from the others for its id. */
  readonly welcomeWord: number;
  /** Present until the client is let in. */
  admission: Admission<Address> | undefined;
  connection: Connection<Address> | undefined;
  isBusy = false;
  memoryBytes = 0;
  protected readonly dataType = DatagramType.ServerData;
  protected readonly controlType = DatagramType.ServerControl;
  declare protected envelope: Envelope;
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ServerSession<Address>>;
  #reliesOnTransport: boolean;
  #clientTimeoutMs = Infinity;
  #moves = 0;
  #isFetched = false;
  /** The moves that changed more than the port. */
  #pathChanges = 0;
  #probe: Repeats | undefined;
  /** When a silent client may next be pinged, in awake time. */
  #keepAliveAtMs = 0;
  /** Repeated until the client echoes a Control from after `sinceMs`. */
  #unaskedPong: (Repeats & { sinceMs: number }) | undefined;

  constructor(
    context: ServerContext<Address>,
    sessions: SessionTable<ServerSession<Address>>,
    { envelope, welcome }: { envelope: Envelope; welcome: Uint8Array },
    readonly attempt: string,
    public location: Location<Address>,
    place: Place,
  ) {
    super(context.runtime, context.settings, envelopeBytes(envelope.suite));
    this.id = envelope.connectionId;
    this.welcomeWord = welcomeWordOf(welcome);
    this.envelope = envelope;
    this.#context = context;
    this.#sessions = sessions;
    this.#reliesOnTransport = context.suites.reliesOnTransport(location.address, envelope.suite);
    this.sharedCap = context.rateCap && new CapShare(context.rateCap, () => this.#takeTurn());
    this.admission = new Admission(context, sessions, this, welcome, place);
    this.watchdog.restart();
  }

  get isProbed(): boolean {
    return this.#probe !== undefined;
  }

  protected get roleDueMs(): number {
    if (this.admission) return this.admission.dueMs;
    return Math.min(this.#probe?.atMs ?? Infinity, this.#unaskedPong?.atMs ?? Infinity, this.#keepAliveDueMs());
  }

  /** A hidden browser tab has no timer for its heartbeats, but still answers what arrives. */
  #keepAliveDueMs(): number {
    return this.watchdog.isHalfway ? this.#keepAliveAtMs : Infinity;
  }

  /** How long the client should wait between Pings. */
  #heartbeatMs(): number {
    const timeoutMs = Math.min(this.timeoutMs, this.#clientTimeoutMs);
    const crowdedMs = this.#sessions.admitted.size / HEARTBEATS_PER_MS;
    return Math.max(heartbeatFor(timeoutMs), Math.min(crowdedMs, timeoutMs / FEWEST_HEARTBEATS_PER_TIMEOUT));
  }

  receivePacket(datagram: Uint8Array, isData: boolean, from: Address): Rejection | undefined {
    const { locator, suites } = this.#context;
    const isElsewhere = !locator.isAt(this.location, from);
    if (isElsewhere && this.#reliesOnTransport && !suites.isEncrypted(from)) return 'foreign';
    const body = this.envelope.open(datagram);
    if (typeof body === 'string') return body;
    if (isElsewhere) this.#challenge(body, isData, from);
    return this.receiveBody(body, isData);
  }

  prefetch(): void {
    const { messages, envelope, watchdog, location } = this;
    if (messages === undefined || this.#isFetched) return;
    this.#isFetched = true;
    sink[0] =
      envelope.suite + watchdog.heardMs + (location.port ?? 0) + messages.sentAtMs + prefetch(messages.endpoint);
  }

  override serve(isFlush: boolean): void {
    super.serve(isFlush);
    this.#isFetched = false;
  }

  probe(roundTripMs: number): void {
    this.#probe ??= { left: TRIES, atMs: 0, gapMs: (PROBE_BASE_MS + 3 * roundTripMs) / TRIES };
    this.touch();
  }

  touch(): void {
    if (this.phase === Phase.Ended) this.admission?.place.release();
    this.#sessions.touch(this);
  }

  disconnected(reason: DisconnectReason): void {
    if (!this.connection) return;
    this.#sessions.dismiss(this, this.connection);
    this.runtime.call(this.#context.options.disconnect, this.connection, reason);
  }

  protected retime(): void {
    this.#sessions.watch(this);
    if (this.#heartbeatMs() < this.watchdog.heartbeatMs) this.#sendUnaskedPong();
    this.touch();
  }

  protected serveRole(): void {
    if (this.admission) return this.#serveAdmission(this.admission);
    const { awakeMs } = this.runtime;
    const pong = this.#unaskedPong;
    if (pong && pong.atMs <= awakeMs) {
      pong.atMs = --pong.left > 0 ? awakeMs + pong.gapMs : Infinity;
      this.requestPong();
    }
    if (this.#keepAliveDueMs() <= awakeMs) {
      this.#keepAliveAtMs = awakeMs + this.timeoutMs / 2 / TRIES;
      this.sendControl(ControlKind.Ping);
    }
    const probe = this.#probe;
    if (probe && probe.atMs <= awakeMs) {
      if (probe.left-- === 0) return this.leaving.expire();
      probe.atMs = awakeMs + probe.gapMs;
      this.sendControl(ControlKind.Ping);
    }
  }

  protected receiveControl({ kind, body, echoMs }: Control): Rejection | undefined {
    if (this.#unaskedPong && echoMs > this.#unaskedPong.sinceMs) this.#unaskedPong = undefined;
    switch (kind) {
      case ControlKind.Join:
      case ControlKind.TrackedJoin:
        if (this.admission) return this.admission.receiveJoin(body, kind === ControlKind.TrackedJoin);
        this.requestPong();
        return undefined;
      case ControlKind.Ping:
        this.admission?.receivePing();
        return undefined;
      case ControlKind.Pong:
        this.#probe = undefined;
        return undefined;
      case ControlKind.ChallengeAnswer:
        return undefined;
      default:
        return 'malformed';
    }
  }

  protected pongBody(): Uint8Array {
    this.watchdog.heartbeatMs = this.#heartbeatMs();
    return encodePong({ intervalMs: this.watchdog.heartbeatMs, pathChanges: this.#pathChanges });
  }

  // Only admission opens the server's side.
  protected peerIsOpen(): void {}

  protected transmit(datagram: Uint8Array<ArrayBuffer>): void {
    this.sharedCap?.charge(datagram.length);
    this.#context.transmit(datagram, this.location.address);
  }

  #takeTurn(): void {
    this.messages?.takeTurn();
    this.touch();
  }

  #serveAdmission(admission: Admission<Address>): void {
    const decision = admission.decide();
    // `authenticate` may have banned this client, or closed the server.
    if (this.phase !== Phase.Joining) return;
    if (!decision) admission.acknowledge();
    else if ('code' in decision) this.leaving.drop(decision);
    else this.#admit(decision, admission);
  }

  #admit({ name, version, timeoutMs }: Join, { place, data }: Admission<Address>): void {
    const { options } = this.#context;
    const connection = new Connection<Address>(this, name, version, data);
    const events: Record<string, unknown> = {};
    for (const event of ['receive', ...EVENTS] as const) {
      events[event] = (options[event] as ((...args: unknown[]) => unknown) | undefined)?.bind(undefined, connection);
    }
    place.release();
    this.admission = undefined;
    this.connection = connection;
    this.messages = new SessionEndpoint(this.runtime, this.settings, events as unknown as MessageEvents, this);
    this.#clientTimeoutMs = timeoutMs;
    this.open();
    this.requestPong();
    this.#sessions.admit(this, connection);
    this.runtime.call(options.connect, connection);
  }

  /** Tells the client what a Pong holds, with no wait for its next Ping. */
  #sendUnaskedPong(): void {
    const gapMs = Math.min(UNASKED_PONG_RETRY_MS, this.#heartbeatMs());
    this.#unaskedPong = { left: TRIES, atMs: 0, gapMs, sinceMs: this.runtime.timeMs };
  }

  /** Moves to a new address if `body` answers its challenge, and otherwise challenges it. */
  #challenge(body: Uint8Array, isData: boolean, from: Address): void {
    const { tokens, locator } = this.#context;
    const token = tokens.challenge(this.id, this.#moves, locator.keyOf(from));
    const isAnswer = !isData && body[0] === ControlKind.ChallengeAnswer;
    if (isAnswer && sameBytes(token, body.subarray(-CHALLENGE_BYTES))) return this.#move(locator.locate(from));
    // An address that is not proven gets no more bytes than it sent.
    if (body.length < CHALLENGE_BYTES) return;
    this.#context.transmit(this.seal(DatagramType.Challenge, token, this.envelope), from);
  }

  #move(location: Location<Address>): void {
    const { bans, suites } = this.#context;
    const from = this.location;
    this.location = location;
    this.#moves++;
    this.#sessions.move(this, from);
    this.#reliesOnTransport ||= suites.reliesOnTransport(location.address, this.envelope.suite);
    if (bans.has(location)) return this.leaving.drop({ code: 'banned' });
    // A new port alone is nearly always a NAT's doing, on the same path (RFC 9000, 9.4).
    if (location.machine === from.machine || !this.messages) return;
    this.#pathChanges++;
    this.restartPath();
    this.#sendUnaskedPong();
  }
}
