import { readInt32 } from '../../bytes/integers.js';
import { noRejections, type Rejection } from '../common/rejections.js';
import type { Driven } from '../common/runtime.js';
import { readConnectionId } from '../security/envelope.js';
import {
  CLOSING_FLAG,
  COOKIE_BODY_BYTES,
  DatagramType,
  RESET_REQUEST_BODY_BYTES,
  readsClosingFlag,
  readType,
  rejectType,
  welcomeWordOf,
  type HandshakeDatagram,
} from '../wire/datagrams.js';
import { encodeValue } from '../wire/fields.js';
import type { ServerContext } from './server-context.js';
import { ServerSession } from './server-session.js';
import type { SessionTable } from './session-table.js';

/** Sorts what arrives at a server. A stranger gets no state, and no more bytes than it sent. */
export class Router<Address> implements Driven<Address> {
  readonly rejected = noRejections();
  /** Encoded, ready to send. */
  advertisement = encodeValue(undefined);
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ServerSession<Address>>;

  constructor(context: ServerContext<Address>, sessions: SessionTable<ServerSession<Address>>) {
    this.#context = context;
    this.#sessions = sessions;
  }

  receivePacket(datagram: Uint8Array, from: Address): void {
    const type = readType(datagram);
    const isSealed = type === DatagramType.ClientData || type === DatagramType.ClientControl;
    const id = isSealed ? readConnectionId(datagram) : undefined;
    const session = typeof id === 'number' ? this.#sessions.byId.get(id) : undefined;
    const rejection = session
      ? session.receivePacket(datagram, type === DatagramType.ClientData, from)
      : this.#receiveFromStranger(datagram, from);
    if (!rejection) return;
    this.rejected[rejection]++;
    if (session) session.rejected[rejection]++;
  }

  serve(isFlush: boolean): void {
    const { handshakes, rateCap, runtime } = this.#context;
    handshakes.lapse();
    rateCap?.advanceTo(runtime.timeMs);
    this.#sessions.serve(isFlush);
    rateCap?.serve();
  }

  #receiveFromStranger(datagram: Uint8Array, from: Address): Rejection | undefined {
    const fromKey = this.#context.locator.keyOf(from);
    const type = readType(datagram);
    if (typeof type === 'string') return type;
    switch (type) {
      case DatagramType.ClientData:
      case DatagramType.ClientControl:
        return readConnectionId(datagram) === 'malformed' ? 'malformed' : 'foreign';
      case DatagramType.Hello:
      case DatagramType.Request:
      case DatagramType.ResetRequest:
      case DatagramType.Query: {
        const parts = this.#context.settings.format.read(datagram);
        if (typeof parts === 'string') return parts;
        if (type === DatagramType.Query) return this.#answerQuery(parts, from);
        if (type === DatagramType.ResetRequest) return this.#answerResetRequest(parts, from);
        return this.#greet(type === DatagramType.Request, parts, from, fromKey);
      }
      default:
        return rejectType(type);
    }
  }

  #answerQuery({ nonce, body }: HandshakeDatagram, from: Address): Rejection | undefined {
    if (body.length < this.advertisement.length) return 'malformed';
    if (!this.#context.shutdown) this.#send(DatagramType.Advertisement, nonce, this.advertisement, from);
    return undefined;
  }

  /**
   * A live connection's token would end it, so it is never given. Any other nonce is answered even for an id in use,
   * or silence would tell a stranger that it had guessed an id.
   */
  #answerResetRequest({ nonce, body }: HandshakeDatagram, from: Address): Rejection | undefined {
    if (body.length < RESET_REQUEST_BODY_BYTES) return 'malformed';
    const id = readInt32(body, 0);
    if (this.#sessions.byId.get(id)?.welcomeWord === welcomeWordOf(nonce)) return undefined;
    this.#send(DatagramType.Reset, nonce, this.#context.suites.lastingTokens.resetToken(id, nonce), from);
    return undefined;
  }

  #greet(isRequest: boolean, parts: HandshakeDatagram, from: Address, fromKey: string): Rejection | undefined {
    const { tokens, suites, runtime, shutdown } = this.#context;
    const { nonce, body } = parts;
    if (body.length < COOKIE_BODY_BYTES) return 'malformed';
    const attempt = `${readInt32(nonce, 0)} ${readInt32(nonce, 4)} ${fromKey}`;
    const known = this.#sessions.byAttempt.get(attempt);
    if (known) {
      if (!isRequest || !known.admission || known.admission.hasJoin) return 'duplicate';
      this.#send(DatagramType.Welcome, nonce, known.admission.welcome, from);
      return undefined;
    }
    if (isRequest && tokens.isCookie(body.subarray(1, COOKIE_BODY_BYTES), attempt, runtime.arrivalMs)) {
      return this.#welcome(parts, attempt, from);
    }
    // A true client's cookie may have expired, or its address changed, so a bad Request counts as a Hello.
    const answer = new Uint8Array(COOKIE_BODY_BYTES);
    answer[0] = suites.choose(from, body[0]) | (shutdown && !isRequest && readsClosingFlag(body) ? CLOSING_FLAG : 0);
    answer.set(tokens.cookie(attempt, runtime.arrivalMs), 1);
    this.#send(DatagramType.Cookie, nonce, answer, from);
    return isRequest ? 'cookie' : undefined;
  }

  #welcome({ nonce, body }: HandshakeDatagram, attempt: string, from: Address): Rejection | undefined {
    const context = this.#context;
    const exchange = context.suites.exchangeFor(from, body[0]);
    if (!exchange) return 'malformed';
    const location = context.locator.locate(from);
    const place = context.handshakes.take(location.host);
    if (!place) return 'busy';
    const answer = exchange(
      context.settings.format.prologue(nonce),
      body.subarray(COOKIE_BODY_BYTES),
      this.#unusedId(),
    );
    // The place stays taken until it lapses, which limits how often a host can make the server do this work.
    if (!answer) return 'malformed';
    const session = new ServerSession(context, this.#sessions, answer, attempt, location, place);
    this.#sessions.add(session);
    this.#send(DatagramType.Welcome, nonce, answer.welcome, from);
    // A server that is closing may be gone before a Join could come.
    if (context.shutdown) session.leaving.dropNow(context.shutdown);
    return undefined;
  }

  #unusedId(): number {
    let id = readInt32(this.#context.settings.random(4), 0);
    while (this.#sessions.byId.has(id)) id = (id + 1) | 0;
    return id;
  }

  #send(type: DatagramType, nonce: Uint8Array, body: Uint8Array, to: Address): void {
    this.#context.transmit(this.#context.settings.format.write(type, nonce, body), to);
  }
}
