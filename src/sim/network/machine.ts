import { checkType } from '../../bytes/arguments.js';
import type { SocketAddress } from '../../connection/index.js';
import { Arrivals } from '../arrivals.js';
import type { Simulated } from './types.js';

/** What a socket keeps for a program that does not read: about Linux's default. */
const SOCKET_BUFFER_BYTES = 200_000;

/** `address` is the client's, whichever way the datagram goes. */
type Deliver = (datagram: Uint8Array<ArrayBuffer>, address: SocketAddress, sinceUpdateMs: number) => void;

/** Runs one server or client: keeps what has arrived for it, and the time that it has yet to be told of. */
export class Machine {
  isCut = false;
  isPaused = false;
  readonly #sleeps: boolean;
  readonly #inbox = new Arrivals<{ datagram: Uint8Array<ArrayBuffer>; address: SocketAddress }>();
  #inboxBytes = 0;
  #owedMs = 0;
  /** The part of `#owedMs` that lies before the step in hand. */
  #earlierMs = 0;
  #program: { host: Simulated; deliver: Deliver } | undefined;

  constructor(sleeps = false) {
    this.#sleeps = checkType(sleeps, 'sleeps', 'boolean');
  }

  get isStopped(): boolean {
    return this.#program === undefined;
  }

  get isOnline(): boolean {
    return !this.isStopped && !this.isCut;
  }

  start(host: Simulated & { receivePacket: unknown }, deliver: Deliver): void {
    checkType(host, 'the result of create', 'object');
    for (const name of ['receivePacket', 'update'] as const) checkType(host[name], `the host's ${name}`, 'function');
    if (this.#sleeps && typeof host.nextUpdateMs !== 'number') throw new TypeError('sleeps needs nextUpdateMs');
    this.#program = { host, deliver };
  }

  stop(): void {
    this.#program = undefined;
  }

  beginStep(dtMs: number): void {
    this.#earlierMs = this.#owedMs;
    this.#owedMs += dtMs;
  }

  arrive(datagram: Uint8Array<ArrayBuffer>, address: SocketAddress, intoStepMs: number): void {
    if (!this.isOnline || (this.isPaused && this.#inboxBytes + datagram.length > SOCKET_BUFFER_BYTES)) return;
    this.#inboxBytes += datagram.length;
    this.#inbox.add(this.#earlierMs + intoStepMs, { datagram, address });
  }

  /** Any call of the host may pause or stop this machine. */
  finishStep(): void {
    while (this.#program && !this.isPaused && this.#inbox.firstAtMs < Infinity) {
      // What came during a pause is read at its end.
      const sinceUpdateMs = Math.max(this.#inbox.firstAtMs, this.#earlierMs);
      const { datagram, address } = this.#inbox.takeFirst();
      this.#inboxBytes -= datagram.length;
      this.#program.deliver(datagram, address, sinceUpdateMs);
    }
    const host = this.#program?.host;
    const dtMs = this.#owedMs;
    if (!host || this.isPaused || (this.#sleeps && (host.nextUpdateMs as number) > dtMs)) return;
    this.#owedMs = 0;
    host.update(dtMs);
  }
}
