import { pooledView } from '../buffers/view-cache.js';
import { checkInteger, checkKeys, checkNumber, checkType } from '../bytes/arguments.js';
import { copyOf } from '../bytes/copy.js';
import { type Bytes, viewBytes } from '../bytes/view.js';
import type { Receive, Transmit } from '../callbacks/events.js';
import { Qos } from '../wire/qos.js';
import { Context } from './context.js';
import { DatagramSlab, SMALL_DATAGRAM_BYTES } from './datagram-slab.js';
import { Flight } from './flight.js';
import { Inbound } from './inbound.js';
import { Outbound } from './outbound.js';
import { checkSendOptions, messageBytesOf, NO_OPTIONS, SEND_OPTIONS } from './send-arguments.js';
import { MAX_CHANNEL } from './settings.js';
import { snapshotStats } from './stats.js';
import type { EndpointOptions, EndpointStats, SendOptions } from './types.js';

/** How soon to ask `canTransmit` again after a no. */
const STALL_POLL_MS = 4;

/** Not public: how `internal.ts` reaches an endpoint's parts. */
export let partsOf: {
  context(endpoint: ReliableEndpoint): Context;
  flight(endpoint: ReliableEndpoint): Flight;
  inbound(endpoint: ReliableEndpoint): Inbound;
};

/**
 * One end of a conversation over unreliable datagrams. It does no I/O and reads no clock.
 *
 * @example
 * const endpoint = new ReliableEndpoint({
 *   transmit: (datagram) => socket.send(datagram),
 *   receive: (message, channel) => game.handle(message),
 * });
 * socket.on('message', (datagram) => endpoint.receivePacket(datagram));
 * socket.on('error', (error) => console.warn(error.message)); // such as a peer that is not up yet
 * endpoint.sendMessage('hello');
 * setInterval(() => endpoint.update(16), 16);
 */
export class ReliableEndpoint {
  readonly #context: Context;
  #transmit!: Transmit;
  #slab: DatagramSlab | undefined;
  #flight!: Flight;
  #inbound!: Inbound;
  #outbound!: Outbound;
  #isTransmitting = false;
  #isStalled = false;

  constructor(options: EndpointOptions) {
    // Not in a static block, which React Native's Babel preset refuses.
    partsOf ??= {
      context: (endpoint) => endpoint.#context,
      flight: (endpoint) => endpoint.#flight,
      inbound: (endpoint) => endpoint.#inbound,
    };
    this.#context = new Context(options);
    this.transmit = options.transmit;
    this.receive = options.receive;
    this.#startAfresh();
  }

  /** Hands a datagram to the transport. Called only inside `update` and `flush`. */
  get transmit(): Transmit {
    return this.#transmit;
  }

  set transmit(callback: Transmit) {
    this.#transmit = checkType(callback, 'transmit', 'function');
  }

  /** Takes each whole message from the peer. */
  get receive(): Receive {
    return this.#context.callbacks.receive;
  }

  set receive(callback: Receive) {
    this.#context.callbacks.receive = checkType(callback, 'receive', 'function');
  }

  /** Message bytes that are queued, or reliable and not yet acknowledged. */
  get bufferedAmount(): number {
    return this.#context.outbox.memory.bufferedBytes;
  }

  /** The time from the last `update` until one has work; `Infinity` when idle. Any other call may change it. */
  get nextUpdateMs(): number {
    const { clock, outbox, callbacks } = this.#context;
    if (!callbacks.isEmpty || outbox.needsUpdate) return 0;
    // An arrival of unknown time counts as at the next update, so a sleep before that would pass for delay.
    if (this.#flight.sent.awaitsTime || this.#inbound.received.awaitsTime) return 0;
    const transmitMs = Math.max(this.#outbound.dueMs, this.#isStalled ? clock.nowMs + STALL_POLL_MS : 0);
    const timerMs = Math.min(this.#flight.sent.lossDueMs, this.#inbound.nextTimerMs);
    // Rounding up keeps a host that sleeps exactly this long from waking a hair too early.
    const waitMs = Math.min(Math.min(transmitMs, timerMs) - clock.nowMs, outbox.nextTimerMs - clock.exactMs);
    return Math.max(0, Math.ceil(waitMs));
  }

  /** A snapshot of measurements and running counts. */
  get stats(): EndpointStats {
    return snapshotStats(this.#context, this.#flight, this.#inbound);
  }

  /** Queues a copy of `data` and returns its id. Throws `SendQueueFullError` if a reliable message does not fit. */
  sendMessage(data: string | Bytes, qos: Qos = Qos.ReliableOrdered, options: SendOptions = NO_OPTIONS): number {
    const checked = checkSendOptions(qos, options);
    return this.#context.outbox.send(messageBytesOf(data), qos, checked);
  }

  /** Whether a reliable message of this size fits the queue now. After a no, `drain` tells when it does. */
  canSend(byteLength: number, options: Pick<SendOptions, 'channel'> = NO_OPTIONS): boolean {
    const { outbox, settings } = this.#context;
    if (options !== NO_OPTIONS) checkKeys(options, 'options', SEND_OPTIONS);
    const { channel = 0 } = options;
    checkInteger(byteLength, 'byteLength', 0, Number.MAX_SAFE_INTEGER);
    checkInteger(channel, 'channel', 0, MAX_CHANNEL);
    return byteLength <= settings.maxMessageBytes && outbox.admits(byteLength, channel);
  }

  /** Gives a message up, and returns whether it was still pending. */
  cancel(id: number): boolean {
    const wasPending = this.#context.outbox.cancel(checkNumber(id, 'id', -Infinity, Infinity));
    this.#runCallbacks();
    return wasPending;
  }

  /** Takes a datagram from the transport, `sinceUpdateMs` after the last `update`, and delivers what it completes. */
  receivePacket(bytes: Bytes, sinceUpdateMs?: number): void {
    if (sinceUpdateMs !== undefined) checkNumber(sinceUpdateMs, 'sinceUpdateMs', 0);
    this.#inbound.read(viewBytes(bytes, 'bytes'), sinceUpdateMs);
    this.#context.callbacks.run();
  }

  /** Advances time by `dtMs` milliseconds, and transmits what is due. */
  update(dtMs: number): void {
    const { clock, counters, outbox } = this.#context;
    clock.advance(checkNumber(dtMs, 'dtMs', 0));
    counters.update(clock.nowMs);
    this.#flight.update();
    this.#inbound.update(clock.nowMs);
    this.#transmitDue();
    const refusal = outbox.receipts?.refusals.shift();
    if (refusal !== undefined) throw refusal;
  }

  /** Transmits what the congestion window allows, without advancing time. */
  flush(): void {
    this.#outbound.isFlushing = true;
    this.#transmitDue();
  }

  /** Starts again as new on the wire; the peer must do so too. Pending receipts end with `'reset'`. */
  reset(): void {
    const { outbox, callbacks, counters, clock } = this.#context;
    callbacks.dropMessages();
    outbox.reset();
    this.#context.features = undefined;
    this.#inbound.release();
    this.#flight.encoder?.release();
    this.#slab?.onIdle();
    counters.heardAtMs = clock.nowMs;
    this.#startAfresh();
    this.#runCallbacks();
  }

  #startAfresh(): void {
    this.#flight = new Flight(this.#context);
    this.#inbound = new Inbound(this.#context, this.#flight);
    this.#outbound = new Outbound(this.#context, this.#flight, this.#inbound);
  }

  #transmitDue(): void {
    const { outbox, clock } = this.#context;
    outbox.expire(clock.exactMs, this.#flight);
    if (this.#isTransmitting) return;
    this.#isTransmitting = true;
    this.#outbound.prepare();
    this.#isStalled = false;
    if (this.#outbound.dueMs <= clock.nowMs) this.#transmitRun();
    this.#outbound.finish();
    this.#isTransmitting = false;
    if (this.#flight.sent.bytesInFlight === 0) this.#slab?.onIdle();
    this.#runCallbacks();
  }

  #transmitRun(): void {
    const { settings, clock, callbacks } = this.#context;
    const { canTransmit } = callbacks.events;
    const buffer = settings.pool.acquire(settings.maxMtu);
    try {
      do {
        this.#isStalled = canTransmit !== undefined && !canTransmit();
        const length = this.#isStalled ? 0 : this.#outbound.pack(buffer);
        if (length === 0) break;
        const datagram = pooledView(buffer, 0, length);
        const transmit = this.#transmit;
        transmit(settings.borrowed ? datagram : this.#own(datagram));
        // A borrower that transfers the buffer away leaves it empty.
      } while (buffer.length > 0 && this.#outbound.dueMs <= clock.nowMs);
    } catch (error) {
      // Queued behind the other callbacks, so that a transport that always throws cannot silence them.
      callbacks.call(rethrow, error);
    }
    settings.pool.release(buffer);
  }

  #own(datagram: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    // These would fill a slab so slowly that it grew old, and thousands of old slabs cost full collections.
    if (datagram.length <= SMALL_DATAGRAM_BYTES) return copyOf(datagram, 0, datagram.length);
    return (this.#slab ??= new DatagramSlab()).copy(datagram);
  }

  #runCallbacks(): void {
    this.#context.outbox.checkDrain();
    this.#context.callbacks.run();
  }
}

function rethrow(error: unknown): never {
  throw error;
}
