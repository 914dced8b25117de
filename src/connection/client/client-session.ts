import type { DisconnectReason } from '../common/reasons.js';
import type { Rejection } from '../common/rejections.js';
import type { Runtime } from '../common/runtime.js';
import { readConnectionId } from '../security/envelope.js';
import type { ClientExchange } from '../security/key-exchange.js';
import { SessionEndpoint } from '../session/session-endpoint.js';
import { Phase, Session } from '../session/session.js';
import type { Settings } from '../session/settings.js';
import { CHALLENGE_BYTES, ControlKind, decodeDuration, type Control } from '../wire/control.js';
import { COOKIE_BODY_BYTES, DatagramType, NONCE_BYTES, readType, rejectType, Suite } from '../wire/datagrams.js';
import { sameBytes } from '../wire/fields.js';
import type { ClientOptions } from './options.js';

/** How soon a handshake step or a Ping is repeated. Steady, since these are small and a player is waiting. */
const RETRY_MS = 200;
/** With a short timeout, retries come sooner so that this many still fit. */
const TRIES_PER_TIMEOUT = 20;
/** The first Pings follow each other at the pace of retries, so that both clocks settle early. */
const QUICK_PINGS = 4;

/** Why the client gives up, by the server's suite. */
const OTHER_SUITE: Partial<Record<number, string>> = {
  [Suite.Clear]: 'the server does not encrypt',
  [Suite.Noise]: 'the server requires encryption',
};

/** The client's side: it drives the handshake and the heartbeats, and the server only answers. */
export class ClientSession extends Session {
  protected readonly dataType = DatagramType.ClientData;
  protected readonly controlType = DatagramType.ClientControl;
  readonly #options: ClientOptions;
  readonly #nonce: Uint8Array;
  #retryMs: number;
  /** Both are dropped after use, for they hold secrets. */
  #exchange: ClientExchange | undefined;
  #join: Uint8Array | undefined;
  #cookie: Uint8Array | undefined;
  #challenge: Uint8Array | undefined;
  #sendAtMs = 0;
  #pingedMs = 0;
  #pings = 0;

  constructor(
    runtime: Runtime,
    settings: Settings,
    options: ClientOptions,
    exchange: ClientExchange,
    join: Uint8Array,
  ) {
    super(runtime, settings);
    this.#options = options;
    this.#nonce = settings.random(NONCE_BYTES);
    this.#retryMs = Math.min(RETRY_MS, settings.timeoutMs / TRIES_PER_TIMEOUT);
    this.#exchange = exchange;
    this.#join = join;
    this.messages = new SessionEndpoint(runtime, settings, options, this);
  }

  protected get roleDueMs(): number {
    return this.#challenge ? 0 : this.#sendAtMs;
  }

  receivePacket(datagram: Uint8Array): Rejection | undefined {
    const type = readType(datagram);
    if (typeof type === 'string') return type;
    if (this.phase === Phase.Ended) return 'foreign';
    switch (type) {
      case DatagramType.Cookie:
      case DatagramType.Welcome:
        return this.#receiveHandshake(type, datagram);
      case DatagramType.ServerData:
      case DatagramType.ServerControl:
      case DatagramType.Challenge:
        return this.#receiveSealed(type, datagram);
      default:
        return rejectType(type);
    }
  }

  // A client is served on every `update`, and says `disconnect` only when it has nothing more to transmit.
  touch(): void {}
  protected aborted(): void {}

  protected pongBody(): undefined {
    return undefined;
  }

  protected serveRole(): void {
    const { awakeMs } = this.runtime;
    const challenge = this.#challenge;
    this.#challenge = undefined;
    if (challenge) this.sendControl(ControlKind.ChallengeAnswer, challenge);
    if (awakeMs < this.#sendAtMs) return;
    this.#sendAtMs = awakeMs + this.#retryMs;
    if (this.#exchange) {
      this.#sendHandshake(this.#exchange);
    } else if (this.#join) {
      this.sendPieces(ControlKind.Join, this.#join);
    } else {
      this.#pingedMs = awakeMs;
      this.#pings++;
      this.sendControl(ControlKind.Ping);
    }
  }

  protected receiveControl({ kind, body }: Control): Rejection | undefined {
    if (kind === ControlKind.Ping) return undefined;
    const intervalMs = kind === ControlKind.Pong ? decodeDuration(body) : undefined;
    if (intervalMs === undefined) return 'malformed';
    // The server's timeout may be the shorter one.
    this.#retryMs = Math.min(this.#retryMs, intervalMs / 2);
    if (this.#pings >= QUICK_PINGS) this.#sendAtMs = this.#pingedMs + intervalMs;
    return undefined;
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

  protected disconnected(reason: DisconnectReason): void {
    this.runtime.call(this.#options.disconnect, reason);
  }

  #sendHandshake({ suite, offer }: ClientExchange): void {
    const { format } = this.settings;
    this.transmit(
      this.#cookie
        ? format.write(DatagramType.Request, this.#nonce, Uint8Array.of(suite), this.#cookie, offer)
        : format.write(DatagramType.Hello, this.#nonce, new Uint8Array(COOKIE_BODY_BYTES)),
    );
  }

  #receiveHandshake(type: DatagramType, datagram: Uint8Array): Rejection | undefined {
    const parts = this.settings.format.read(datagram);
    if (typeof parts === 'string') return parts;
    if (!sameBytes(parts.nonce, this.#nonce)) return 'foreign';
    if (!this.#exchange) return 'duplicate';
    if (type === DatagramType.Cookie) return this.#receiveCookie(parts.body, this.#exchange);
    const envelope = this.#exchange.finish(this.settings.format.prologue(this.#nonce), parts.body);
    if (envelope === 'wrong-key') return this.#distrust('the server has another key');
    if (typeof envelope === 'string') return envelope;
    this.envelope = envelope;
    this.#exchange = undefined;
    this.#sendAtMs = 0;
    return undefined;
  }

  #receiveCookie(body: Uint8Array, { suite }: ClientExchange): Rejection | undefined {
    if (body.length < COOKIE_BODY_BYTES) return 'malformed';
    if (body[0] !== suite) return this.#distrust(OTHER_SUITE[body[0]] ?? 'the server uses an unknown cipher suite');
    if (!this.#cookie) this.#sendAtMs = 0;
    this.#cookie = new Uint8Array(body.subarray(1, COOKIE_BODY_BYTES));
    return undefined;
  }

  #distrust(text: string): undefined {
    this.end({ code: 'server-key', text });
    return undefined;
  }

  #receiveSealed(type: DatagramType, datagram: Uint8Array): Rejection | undefined {
    const id = readConnectionId(datagram);
    if (id === 'malformed') return id;
    if (id !== this.envelope?.connectionId) return 'foreign';
    const body = this.envelope.open(datagram);
    if (typeof body === 'string') return body;
    if (type !== DatagramType.Challenge) return this.receiveBody(body, type === DatagramType.ServerData);
    if (body.length !== CHALLENGE_BYTES) return 'malformed';
    this.#challenge = new Uint8Array(body);
    return undefined;
  }
}
