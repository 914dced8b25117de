import { readInt32 } from '../../bytes/integers.js';
import type { Rejection } from '../common/rejections.js';
import { readConnectionId } from '../security/envelope.js';
import { COOKIE_BODY_BYTES, DatagramType, readType, rejectType, type HandshakeDatagram } from '../wire/datagrams.js';
import { encodeValue } from '../wire/fields.js';
import { Admission } from './admission.js';
import type { ServerContext } from './server-context.js';
import { ServerSession } from './server-session.js';
import type { SessionTable } from './session-table.js';

/** Sorts what arrives at a server. A stranger gets no state, and no more bytes than it sent. */
export class Router<Address> {
  /** Encoded, ready to send. */
  advertisement = encodeValue(undefined);
  readonly #context: ServerContext<Address>;
  readonly #sessions: SessionTable<ServerSession<Address>>;

  constructor(context: ServerContext<Address>, sessions: SessionTable<ServerSession<Address>>) {
    this.#context = context;
    this.#sessions = sessions;
  }

  receivePacket(datagram: Uint8Array, from: Address): Rejection | undefined {
    const fromKey = this.#context.addresses.keyOf(from);
    const type = readType(datagram);
    if (typeof type === 'string') return type;
    switch (type) {
      case DatagramType.ClientData:
      case DatagramType.ClientControl:
        return this.#route(datagram, type === DatagramType.ClientData, from, fromKey);
      case DatagramType.Hello:
      case DatagramType.Request:
      case DatagramType.Query: {
        const parts = this.#context.settings.format.read(datagram);
        if (typeof parts === 'string') return parts;
        if (type === DatagramType.Query) return this.#answerQuery(parts, from);
        return this.#greet(type === DatagramType.Request, parts, from, fromKey);
      }
      default:
        return rejectType(type);
    }
  }

  #route(datagram: Uint8Array, isData: boolean, from: Address, fromKey: string): Rejection | undefined {
    const id = readConnectionId(datagram);
    if (id === 'malformed') return id;
    const session = this.#sessions.byId.get(id);
    if (!session) return 'foreign';
    const rejection = session.receivePacket(datagram, isData, from, fromKey);
    if (rejection) session.rejected[rejection]++;
    return rejection;
  }

  #answerQuery({ nonce, body }: HandshakeDatagram, from: Address): Rejection | undefined {
    if (body.length < this.advertisement.length) return 'malformed';
    if (!this.#context.shutdown) this.#send(DatagramType.Advertisement, nonce, this.advertisement, from);
    return undefined;
  }

  #greet(isRequest: boolean, parts: HandshakeDatagram, from: Address, fromKey: string): Rejection | undefined {
    const { tokens, exchange, runtime } = this.#context;
    const sessions = this.#sessions;
    const { nonce, body } = parts;
    if (body.length < COOKIE_BODY_BYTES) return 'malformed';
    const attempt = `${readInt32(nonce, 0)} ${readInt32(nonce, 4)} ${fromKey}`;
    const known = sessions.byAttempt.get(attempt);
    if (known) {
      if (!isRequest || !known.admission || known.admission.hasJoin) return 'duplicate';
      this.#send(DatagramType.Welcome, nonce, known.admission.welcome, from);
      return undefined;
    }
    if (isRequest && tokens.isCookie(body.subarray(1, COOKIE_BODY_BYTES), attempt, runtime.timeMs)) {
      return body[0] === exchange.suite ? this.#welcome(parts, attempt, from) : 'malformed';
    }
    // A true client's cookie may have expired, or its address changed, so a bad Request counts as a Hello.
    const answer = new Uint8Array(COOKIE_BODY_BYTES);
    answer[0] = exchange.suite;
    answer.set(tokens.cookie(attempt, runtime.timeMs), 1);
    this.#send(DatagramType.Cookie, nonce, answer, from);
    return isRequest ? 'cookie' : undefined;
  }

  #welcome({ nonce, body }: HandshakeDatagram, attempt: string, from: Address): Rejection | undefined {
    const context = this.#context;
    const place = context.handshakes.take(context.addresses.hostOf(from), context.runtime.awakeMs);
    if (!place) return 'busy';
    const prologue = context.settings.format.prologue(nonce);
    const answer = context.exchange.answer(prologue, body.subarray(COOKIE_BODY_BYTES), this.#unusedId());
    // The place stays taken until it lapses, which limits how often a host can make the server do this work.
    if (!answer) return 'malformed';
    const session = new ServerSession(context, this.#sessions, answer.envelope, attempt, from);
    session.admission = new Admission(context, this.#sessions, session, answer.welcome, place);
    this.#sessions.add(session);
    this.#send(DatagramType.Welcome, nonce, answer.welcome, from);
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
