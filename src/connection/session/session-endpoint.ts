import {
  isDrained,
  lowerMtu,
  ownMemoryBytes,
  restartPath,
  sendShared,
  type SharedCap,
  type SharedMessage,
  stalledMs,
} from '../../endpoint/internal.js';
import { ENVELOPE_BYTES, SHARED_CAP } from '../../endpoint/settings.js';
import {
  Qos,
  ReliableEndpoint,
  type Bytes,
  type EndpointEvents,
  type LostReason,
  type Receive,
  type SendOptions,
} from '../../index.js';
import type { Runtime } from '../common/runtime.js';
import type { Settings } from './settings.js';

/** The user's callbacks for one connection. */
export interface MessageEvents extends EndpointEvents {
  receive: Receive;
}

export interface EndpointOwner {
  /** What the envelope adds to each of the endpoint's datagrams. */
  readonly overheadBytes: number;
  readonly sharedCap?: SharedCap | undefined;
  sendData(datagram: Uint8Array): void;
  /** The peer refused a message, and there is no `lost` to tell. */
  refused(): void;
}

/** Runs a connection's endpoint: skips idle updates, catches what callbacks throw, and reports what a close loses. */
export class SessionEndpoint {
  readonly endpoint: ReliableEndpoint;
  /** The host's time at the last `send`. */
  sentAtMs = 0;
  /** Messages that never reached the endpoint, because the connection was ending or over. */
  droppedCount = 0;
  /** Whether `receive` is running, perhaps with more messages behind it. */
  isDelivering = false;
  readonly #runtime: Runtime;
  readonly #events: MessageEvents;
  readonly #cap: SharedCap | undefined;
  /** The host's time at the endpoint's last `update`; -1 until `start`. */
  #updatedMs = -1;
  #isAsleep = false;
  /** A datagram came with no `sinceUpdateMs`. The endpoint dates it by its next `update`, which must not be skipped. */
  #hasUndatedArrival = false;
  #isStopped = false;
  #lastId = 0;
  /** Messages that `lost` has yet to hear of, because the connection is ending. */
  #givenUp: [id: number, reason: LostReason][] = [];

  constructor(runtime: Runtime, settings: Settings, events: MessageEvents, owner: EndpointOwner) {
    this.#runtime = runtime;
    this.#events = events;
    this.#cap = owner.sharedCap;
    const { receive, canTransmit, delivered, drain, sendProgress, receiveProgress, trace } = events;
    const sized = { ...settings.endpoint, [ENVELOPE_BYTES]: owner.overheadBytes, [SHARED_CAP]: this.#cap };
    this.endpoint = new ReliableEndpoint({
      ...sized,
      transmit: (datagram) => owner.sendData(datagram),
      receive: (message, channel, qos) => {
        this.isDelivering = true;
        runtime.call(receive, settings.ownsMessages ? message.slice() : message, channel, qos);
        this.isDelivering = false;
      },
      lost: (id, reason) => {
        if (this.#isStopped) this.#givenUp.push([id, reason === 'reset' ? 'closed' : reason]);
        else if (events.lost) runtime.call(events.lost, id, reason);
        else if (reason === 'refused') owner.refused();
      },
      canTransmit: canTransmit && (() => this.canTransmit()),
      delivered: delivered && ((id) => runtime.call(delivered, id)),
      drain: this.#untilStopped(drain),
      sendProgress: this.#untilStopped(sendProgress),
      receiveProgress: this.#untilStopped(receiveProgress),
      trace: this.#untilStopped(trace),
    });
  }

  get dueInMs(): number {
    if (this.#givenUp.length > 0) return 0;
    if (!this.#isRunning() || this.#isAsleep) return Infinity;
    return this.#hasUndatedArrival ? 0 : Math.min(this.endpoint.nextUpdateMs, this.#capDueInMs());
  }

  get isDrained(): boolean {
    return isDrained(this.endpoint);
  }

  /** Send and receive memory, less the bytes of broadcasts. */
  get ownMemoryBytes(): number {
    return this.#isStopped ? 0 : ownMemoryBytes(this.endpoint);
  }

  /** The bytes of the broadcasts that are held, perhaps with other connections. Not cheap. */
  get sharedMemoryBytes(): number {
    const { sendMemoryBytes, receiveMemoryBytes } = this.endpoint.stats;
    return sendMemoryBytes + receiveMemoryBytes - ownMemoryBytes(this.endpoint);
  }

  /** For how long reliable data has failed to get through. A wait for the server's cap is no failure. */
  get stalledMs(): number {
    return this.#capDueInMs() < Infinity ? 0 : stalledMs(this.endpoint);
  }

  #capDueInMs(): number {
    return this.#cap?.dueInMs ?? Infinity;
  }

  #isRunning(): boolean {
    return this.#updatedMs >= 0 && !this.#isStopped;
  }

  canTransmit(): boolean {
    return !this.#events.canTransmit || Boolean(this.#runtime.call(this.#events.canTransmit));
  }

  /** Until this is called the endpoint's time stands still, so that messages wait and do not age. */
  start(): void {
    this.#updatedMs = this.#runtime.timeMs;
  }

  send(data: string | Bytes, qos?: Qos, options?: SendOptions): number {
    if (!this.#prepareToSend()) return this.giveUp(qos, options);
    return (this.#lastId = this.endpoint.sendMessage(data, qos, options));
  }

  sendShared(shared: SharedMessage, qos?: Qos, options?: SendOptions): void {
    if (this.#prepareToSend()) this.#lastId = sendShared(this.endpoint, shared, qos, options);
    else this.giveUp(qos, options);
  }

  /** Takes the place of `send` for good once the connection is closing. */
  giveUp(qos: Qos = Qos.ReliableOrdered, options?: SendOptions): number {
    const id = this.drop();
    const isReliable = qos !== Qos.Unreliable && qos !== Qos.UnreliableSequenced;
    if (isReliable || options?.receipt) this.#givenUp.push([id, 'closed']);
    return id;
  }

  /** Counts a message as dropped and returns its id. It calls no `lost`, so it is safe after `disconnect`. */
  drop(): number {
    this.droppedCount++;
    return ++this.#lastId;
  }

  cancel(id: number): boolean {
    this.#wake();
    return this.endpoint.cancel(id);
  }

  receive(datagram: Uint8Array): void {
    this.#wake();
    if (!this.#isRunning()) return;
    const { timeMs, sinceUpdateMs, isArrivalTimed } = this.#runtime;
    // Inside a server's `update`, this endpoint's turn may be yet to come.
    const behindMs = timeMs - this.#updatedMs;
    const isTimed = isArrivalTimed || behindMs > 0;
    this.#hasUndatedArrival ||= !isTimed;
    this.endpoint.receivePacket(datagram, isTimed ? behindMs + sinceUpdateMs : undefined);
  }

  serve(isFlush: boolean): void {
    this.reportGivenUp();
    if (!this.#isRunning() || this.#isAsleep) return;
    if (!isFlush || this.#updatedMs < this.#runtime.timeMs) this.#catchUp();
    if (isFlush && !this.#isStopped) this.endpoint.flush();
    this.#isAsleep =
      !this.#hasUndatedArrival && this.endpoint.nextUpdateMs === Infinity && this.#capDueInMs() === Infinity;
  }

  /** Sends what the server's cap now admits. */
  takeTurn(): void {
    if (this.#isRunning()) this.endpoint.flush();
  }

  lowerMtu(bytes: number): void {
    this.#wake();
    lowerMtu(this.endpoint, bytes);
  }

  restartPath(): void {
    this.#wake();
    restartPath(this.endpoint);
  }

  /** Frees the endpoint's memory. The receipts that this ends wait for `reportGivenUp`. */
  stop(): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.endpoint.reset();
  }

  reportGivenUp(): void {
    if (this.#givenUp.length === 0) return;
    for (const [id, reason] of this.#givenUp.splice(0)) this.#runtime.call(this.#events.lost, id, reason);
  }

  /** Returns whether the endpoint still takes messages. */
  #prepareToSend(): boolean {
    this.#wake();
    if (!this.#isStopped) this.sentAtMs = this.#runtime.timeMs;
    return !this.#isStopped;
  }

  /** Gives the endpoint the time of the updates that were skipped. Having been idle, it transmits nothing. */
  #wake(): void {
    if (!this.#isAsleep || this.#isStopped) return;
    this.#isAsleep = false;
    if (this.#updatedMs < this.#runtime.timeMs) this.#catchUp();
  }

  #catchUp(): void {
    const dtMs = this.#runtime.timeMs - this.#updatedMs;
    this.#updatedMs = this.#runtime.timeMs;
    this.#hasUndatedArrival = false;
    this.endpoint.update(dtMs);
  }

  #untilStopped<Args extends unknown[]>(callback?: (...args: Args) => void): ((...args: Args) => void) | undefined {
    return callback && ((...args) => void (this.#isStopped || this.#runtime.call(callback, ...args)));
  }
}
