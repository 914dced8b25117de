import type { DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import type { Driven, Runtime } from '../common/runtime.js';
import { envelopeBytes, readConnectionId } from '../security/envelope.js';
import type { Agreement, ClientExchange } from '../security/key-exchange.js';
import { Phase } from '../session/phase.js';
import { SessionEndpoint } from '../session/session-endpoint.js';
import { Session } from '../session/session.js';
import type { Settings } from '../session/settings.js';
import { heartbeatFor } from '../session/watchdog.js';
import { CHALLENGE_BYTES, ControlKind, decodePong, type Control } from '../wire/control.js';
import { DatagramType, NONCE_BYTES, readType, rejectType } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';
import { Handshake } from './handshake.js';
import { CONFIRM_RETRY_MS, StatelessReset } from './stateless-reset.js';
import { JoinSender } from './join-sender.js';
import type { ClientOptions } from './options.js';

/** How soon a handshake step or a Ping is repeated. There is no backoff, since these are small and a player is waiting. */
const RETRY_MS = 200;
/** With a short timeout, retries come sooner so that this many still fit. */
const TRIES_PER_TIMEOUT = 20;
/** The first Pings follow each other at the pace of retries, so that both clocks settle early. */
const QUICK_PINGS = 4;
/**
 * When this many datagrams have come since the last Ping, and then none for the time of a retry, the next Ping is early.
 * The data may have stopped because our address has changed, which the server cannot know until we speak.
 */
const STEADY_DATAGRAMS = 16;
/** When JoinAcks stop for this long, the rest of the burst is taken for lost. */
const JOIN_ACK_GAP_MS = 50;
/** Whatever `maxBytesPerSecond` says, sending a Join once takes no more than this share of the timeout. */
const JOIN_SHARE = 1 / 4;

/** The client's side: it drives the handshake and the heartbeats, and the server only answers. */
export class ClientSession extends Session implements Driven<undefined> {
  readonly outlivesDisconnect = false;
  protected readonly dataType = DatagramType.ClientData;
  protected readonly controlType = DatagramType.ClientControl;
  readonly #options: ClientOptions;
  readonly #nonce: Uint8Array;
  /** These hold secrets, so each is dropped after use. */
  #handshake: Handshake | undefined;
  #join: Uint8Array | JoinSender | undefined;
  /** Absent with a server of the first release, which also knows no TrackedJoin. */
  #reset: StatelessReset | undefined;
  #challenge: Uint8Array | undefined;
  #hasStarted = false;
  #sendAtMs = 0;
  /** The tries since anything last came. */
  #unansweredTries = 0;
  #pingedMs = 0;
  #pings = 0;
  #dataSincePing = 0;
  /** What the last Pong said. */
  #askedIntervalMs = Infinity;
  #pathChanges = 0;

  constructor(
    runtime: Runtime,
    settings: Settings,
    options: ClientOptions,
    exchange: ClientExchange,
    join: Uint8Array,
  ) {
    super(runtime, settings, envelopeBytes(exchange.suite));
    this.#options = options;
    this.#nonce = settings.random(NONCE_BYTES);
    this.#handshake = new Handshake(runtime, settings.format, exchange, this.#nonce);
    this.#join = join;
    this.messages = new SessionEndpoint(runtime, settings, options, this);
  }

  protected get roleDueMs(): number {
    return this.#challenge ? 0 : this.#tryAtMs();
  }

  #tryAtMs(): number {
    if (this.#dataSincePing < STEADY_DATAGRAMS) return this.#sendAtMs;
    return Math.min(this.#sendAtMs, this.watchdog.heardMs + this.#retryMs());
  }

  /** Also short enough for the server's timeout, which shows in the interval that it asks for. */
  #retryMs(): number {
    return Math.min(RETRY_MS, this.timeoutMs / TRIES_PER_TIMEOUT, this.#askedIntervalMs / 2);
  }

  receivePacket(datagram: Uint8Array): void {
    const rejection = this.#receive(datagram);
    if (rejection) this.rejected[rejection]++;
  }

  override serve(isFlush: boolean): void {
    if (!this.#hasStarted) {
      if (isFlush) return;
      this.#hasStarted = true;
      this.watchdog.restart();
    }
    super.serve(isFlush);
  }

  // A client is served on every `update`.
  touch(): void {}

  disconnected(reason: DisconnectReason): void {
    this.runtime.call(this.#options.disconnect, reason);
  }

  protected pongBody(): undefined {
    return undefined;
  }

  protected retime(): void {
    this.runtime.shortestTimeoutMs = this.timeoutMs;
    this.#setHeartbeat();
    this.#sendAtMs = Math.min(this.#sendAtMs, this.runtime.awakeMs + this.#retryMs(), this.#nextPingMs());
  }

  protected serveRole(): void {
    const challenge = this.#challenge;
    this.#challenge = undefined;
    if (challenge) this.sendControl(ControlKind.ChallengeAnswer, challenge);
    if (this.runtime.awakeMs < this.#tryAtMs()) return;
    this.#dataSincePing = 0;
    const retryMs = this.#reset?.isPending ? Math.min(this.#retryMs(), CONFIRM_RETRY_MS) : this.#retryMs();
    this.#sendAtMs = this.runtime.awakeMs + retryMs;
    if (!this.#handshake) this.#sendTry();
    else if (this.#handshake.hasServerGone(this.timeoutMs)) this.leaving.end({ code: 'shutdown' });
    else this.transmit(this.#handshake.nextDatagram());
  }

  protected receiveControl({ kind, body, echoMs }: Control): Rejection | undefined {
    this.#reset?.hearEcho(echoMs);
    switch (kind) {
      case ControlKind.Ping:
        return undefined;
      case ControlKind.Pong:
        return this.#receivePong(body);
      case ControlKind.JoinAck:
        if (this.#join instanceof JoinSender && this.#join.acknowledge(body)) {
          this.#sendAtMs =
            this.runtime.awakeMs + this.runtime.sinceUpdateMs + Math.min(this.#retryMs(), JOIN_ACK_GAP_MS);
        }
        return undefined;
      default:
        return 'malformed';
    }
  }

  protected peerIsOpen(): void {
    if (this.phase !== Phase.Joining) return;
    this.open();
    this.#join = undefined;
    this.#sendAtMs = 0;
    this.runtime.call(this.#options.connect);
  }

  protected transmit(datagram: Uint8Array<ArrayBuffer>): void {
    this.runtime.call(this.#options.transmit, datagram);
  }

  #nextPingMs(): number {
    return this.#pingedMs + this.watchdog.heartbeatMs;
  }

  /** The server's pace allows for the timeout that the Join gave, but not for a shorter one that was set since. */
  #setHeartbeat(): void {
    const isServersPace = this.#askedIntervalMs < Infinity && this.timeoutMs >= this.settings.timeoutMs;
    this.watchdog.heartbeatMs = Math.min(
      this.#askedIntervalMs,
      isServersPace ? Infinity : heartbeatFor(this.timeoutMs),
    );
  }

  /** Sends the Join or a Ping, and if the last try went unanswered, asks whether the server still knows us. */
  #sendTry(): void {
    if (this.#reset?.isConfirmed(this.watchdog.silenceMs, this.clock.rttMs)) {
      return this.leaving.end({ code: 'timeout', text: 'the server no longer knows this connection' });
    }
    const unanswered = this.#unansweredTries++;
    // A full queue may take only the first datagram of a burst, so the two take turns at being first.
    if (unanswered > 0 && unanswered % 2 === 0) this.#requestReset();
    if (this.#join instanceof JoinSender && !this.#join.hasArrived) this.#sendJoin(this.#join);
    else this.#ping();
    if (unanswered % 2 === 1) this.#requestReset();
  }

  #sendJoin(join: JoinSender): void {
    for (const piece of join.nextTry())
      this.sendControl(this.#reset ? ControlKind.TrackedJoin : ControlKind.Join, piece);
  }

  #ping(): void {
    this.#pingedMs = this.runtime.awakeMs;
    if (this.phase === Phase.Open) this.#pings++;
    this.sendControl(ControlKind.Ping);
  }

  #requestReset(): void {
    const request = this.#reset?.request;
    if (request && this.phase !== Phase.Ended) this.transmit(request);
  }

  #receive(datagram: Uint8Array): Rejection | undefined {
    const type = readType(datagram);
    if (typeof type === 'string') return type;
    if (this.phase === Phase.Ended) return 'foreign';
    switch (type) {
      case DatagramType.ServerData:
      case DatagramType.ServerControl:
      case DatagramType.Challenge:
        return this.#receiveSealed(type, datagram);
      case DatagramType.Cookie:
      case DatagramType.Welcome:
        return this.#receiveHandshake(type, datagram);
      case DatagramType.Reset:
        return this.#receiveReset(datagram);
      default:
        return rejectType(type);
    }
  }

  #receiveSealed(type: DatagramType, datagram: Uint8Array): Rejection | undefined {
    const id = readConnectionId(datagram);
    if (id === 'malformed') return id;
    if (id !== this.envelope?.connectionId) return 'foreign';
    const body = this.envelope.open(datagram);
    if (typeof body === 'string') return body;
    this.#unansweredTries = 0;
    if (type === DatagramType.ServerData) this.#dataSincePing++;
    this.#reset?.hear();
    if (type !== DatagramType.Challenge) return this.receiveBody(body, type === DatagramType.ServerData);
    if (body.length !== CHALLENGE_BYTES) return 'malformed';
    this.#challenge = new Uint8Array(body);
    return undefined;
  }

  #receiveHandshake(type: DatagramType, datagram: Uint8Array): Rejection | undefined {
    const handshake = this.#handshake;
    const parts = this.settings.format.read(datagram);
    if (typeof parts === 'string') return parts;
    if (!sameBytes(parts.nonce, this.#nonce)) return 'foreign';
    if (!handshake) return 'duplicate';
    const { hasCookie } = handshake;
    const outcome =
      type === DatagramType.Cookie ? handshake.receiveCookie(parts.body) : handshake.receiveWelcome(parts.body);
    if (typeof outcome === 'string') return outcome;
    if (outcome && 'code' in outcome) this.leaving.end(outcome);
    else if (outcome) this.#beginJoin(outcome);
    else if (!hasCookie) this.#sendAtMs = 0;
    return undefined;
  }

  #beginJoin({ envelope, resetToken }: Agreement): void {
    const retryMs = this.#retryMs();
    const tries = (JOIN_SHARE * this.timeoutMs) / retryMs;
    this.envelope = envelope;
    this.#handshake = undefined;
    this.#reset =
      resetToken && new StatelessReset(this.runtime, this.settings.format, envelope.connectionId, resetToken);
    this.#join = new JoinSender(this.cut(this.#join as Uint8Array), this.settings.maxBytesPerMs * retryMs, tries);
    this.#sendAtMs = 0;
  }

  #receiveReset(datagram: Uint8Array): Rejection | undefined {
    const rejection = this.#reset ? this.#reset.receive(datagram) : 'foreign';
    if (!rejection) this.#sendAtMs = 0;
    return rejection;
  }

  #receivePong(body: Uint8Array): Rejection | undefined {
    const pong = decodePong(body);
    if (!pong) return 'malformed';
    this.#askedIntervalMs = pong.intervalMs;
    this.#setHeartbeat();
    if (this.#pings >= QUICK_PINGS) this.#sendAtMs = this.#nextPingMs();
    if (pong.pathChanges > this.#pathChanges) {
      this.#pathChanges = pong.pathChanges;
      this.restartPath();
    }
    return undefined;
  }
}
