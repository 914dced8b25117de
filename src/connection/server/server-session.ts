import { EVENTS } from '../../endpoint/settings.js';
import type { DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import type { Envelope } from '../security/envelope.js';
import { SessionEndpoint, type MessageEvents } from '../session/session-endpoint.js';
import { Phase, Session } from '../session/session.js';
import { CHALLENGE_BYTES, ControlKind, encodeDuration, type Control, type Join } from '../wire/control.js';
import { DatagramType } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';
import type { Admission } from './admission.js';
import { Connection } from './connection.js';
import type { ServerContext } from './server-context.js';
import type { SessionTable } from './session-table.js';

/** Often enough to keep a NAT's mapping and to notice a timeout on time. */
const HEARTBEAT_MS = 1000;
const HEARTBEATS_PER_TIMEOUT = 10;
/** A crowded server slows all heartbeats to stay near this rate, down to the fewest that a timeout needs. */
const HEARTBEATS_PER_MS = 3;
const FEWEST_HEARTBEATS_PER_TIMEOUT = 3;
/** A live client answers one of this many Pings even under heavy loss. */
const PROBES = 12;
/** A probe lasts this long, and three of the newcomer's round trips. */
const PROBE_BASE_MS = 300;

/** The server's side of one connection, from the Request that proved its address. */
export class ServerSession<Address> extends Session {
  readonly id: number;
  readonly attempt: string;
  address: Address;
  addressKey: string;
  hostKey: string;
  /** Present until the client is let in. */
  admission: Admission<Address> | undefined;
  connection: Connection<Address> | undefined;
  /** The table's notes. */
  isBusy = false;
  memoryBytes = 0;
  protected readonly dataType = DatagramType.ServerData;
  protected readonly controlType = DatagramType.ServerControl;
  declare protected envelope: Envelope;
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ServerSession<Address>>;
  /** The shorter of the two sides' timeouts. */
  #sharedTimeoutMs: number;
  #moves = 0;
  #probe: { left: number; atMs: number; gapMs: number } | undefined;

  constructor(
    context: ServerContext<Address>,
    sessions: SessionTable<ServerSession<Address>>,
    envelope: Envelope,
    attempt: string,
    address: Address,
  ) {
    super(context.runtime, context.settings);
    this.id = envelope.connectionId;
    this.attempt = attempt;
    this.address = address;
    this.addressKey = context.addresses.keyOf(address);
    this.hostKey = context.addresses.hostOf(address);
    this.envelope = envelope;
    this.#context = context;
    this.#sessions = sessions;
    this.#sharedTimeoutMs = context.settings.timeoutMs;
  }

  /** Whether a probe has yet to be answered. */
  get isProbed(): boolean {
    return this.#probe !== undefined;
  }

  protected get roleDueMs(): number {
    return this.admission?.dueMs ?? this.#probe?.atMs ?? Infinity;
  }

  receivePacket(datagram: Uint8Array, isData: boolean, from: Address, fromKey: string): Rejection | undefined {
    const body = this.envelope.open(datagram);
    if (typeof body === 'string') return body;
    if (fromKey !== this.addressKey) this.#challenge(body, isData, from, fromKey);
    return this.receiveBody(body, isData);
  }

  /** Ends the connection soon unless the client shows that it is still there. */
  probe(roundTripMs: number): void {
    this.#probe ??= { left: PROBES, atMs: 0, gapMs: (PROBE_BASE_MS + 3 * roundTripMs) / PROBES };
    this.touch();
  }

  touch(): void {
    if (this.phase === Phase.Ended) this.admission?.place.release();
    this.#sessions.touch(this);
  }

  protected serveRole(): void {
    if (this.admission) {
      const decision = this.admission.decide();
      // `authenticate` may have banned this client, or closed the server.
      if (!decision || this.phase !== Phase.Joining) return;
      if ('code' in decision) this.abort(decision);
      else this.#admit(decision);
    } else if (this.#probe) {
      if (this.#probe.left-- === 0) return this.expire();
      this.#probe.atMs = this.runtime.awakeMs + this.#probe.gapMs;
      this.sendControl(ControlKind.Ping);
    }
  }

  protected receiveControl({ kind, body }: Control): Rejection | undefined {
    switch (kind) {
      case ControlKind.Join:
        if (this.admission) return this.admission.receiveJoin(body);
        this.requestPong();
        return undefined;
      case ControlKind.Pong:
        this.#probe = undefined;
        return undefined;
      case ControlKind.Ping:
      case ControlKind.ChallengeAnswer:
        return undefined;
      default:
        return 'malformed';
    }
  }

  /** How long the client should wait between Pings. */
  protected pongBody(): Uint8Array {
    const timeoutMs = this.#sharedTimeoutMs;
    const usualMs = Math.min(HEARTBEAT_MS, timeoutMs / HEARTBEATS_PER_TIMEOUT);
    const crowdedMs = this.#sessions.admitted.size / HEARTBEATS_PER_MS;
    return encodeDuration(Math.max(usualMs, Math.min(crowdedMs, timeoutMs / FEWEST_HEARTBEATS_PER_TIMEOUT)));
  }

  // Only admission opens the server's side.
  protected peerIsOpen(): void {}

  /** The connection's place is freed at once, while the Close is still being repeated. */
  protected aborted(reason: DisconnectReason): void {
    this.depart(reason);
  }

  protected transmit(datagram: Uint8Array<ArrayBuffer>): void {
    this.#context.transmit(datagram, this.address);
  }

  protected disconnected(reason: DisconnectReason): void {
    if (!this.connection) return;
    const { connections, options } = this.#context;
    const sessions = this.#sessions;
    sessions.admitted.delete(this);
    sessions.leaveAddress(this);
    connections.delete(this.connection);
    this.runtime.call(options.disconnect, this.connection, reason);
  }

  #admit({ name, timeoutMs }: Join): void {
    const { connections, options } = this.#context;
    const sessions = this.#sessions;
    const connection = new Connection<Address>(this, name);
    const events: Record<string, unknown> = {};
    for (const event of ['receive', ...EVENTS] as const) {
      events[event] = (options[event] as ((...args: unknown[]) => unknown) | undefined)?.bind(undefined, connection);
    }
    this.admission?.place.release();
    this.admission = undefined;
    this.connection = connection;
    this.messages = new SessionEndpoint(this.runtime, this.settings, events as unknown as MessageEvents, this);
    this.#sharedTimeoutMs = Math.min(this.#sharedTimeoutMs, timeoutMs);
    this.open();
    this.requestPong();
    sessions.admitted.add(this);
    sessions.byAddress.set(this.addressKey, this);
    connections.add(connection);
    this.runtime.call(options.connect, connection);
  }

  /** Moves to a new address if `body` answers its challenge, and otherwise challenges it. */
  #challenge(body: Uint8Array, isData: boolean, from: Address, fromKey: string): void {
    const token = this.#context.tokens.challenge(this.id, this.#moves, fromKey);
    const isAnswer = !isData && body[0] === ControlKind.ChallengeAnswer;
    if (isAnswer && sameBytes(token, body.subarray(-CHALLENGE_BYTES))) return this.#move(from, fromKey);
    // An address that is not proven gets no more bytes than it sent.
    if (body.length < CHALLENGE_BYTES) return;
    this.#context.transmit(this.seal(DatagramType.Challenge, token, this.envelope), from);
  }

  #move(address: Address, addressKey: string): void {
    const { addresses, bans } = this.#context;
    const sessions = this.#sessions;
    sessions.leaveAddress(this);
    this.#moves++;
    this.address = address;
    this.addressKey = addressKey;
    this.hostKey = addresses.hostOf(address);
    if (sessions.admitted.has(this)) sessions.byAddress.set(addressKey, this);
    if (bans.has(this.hostKey, this.runtime.timeMs)) this.abort({ code: 'banned' });
  }
}
