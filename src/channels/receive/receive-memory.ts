import type { BufferPool } from '../../buffers/buffer-pool.js';
import type { CallbackQueue } from '../../callbacks/callback-queue.js';
import { RECEIVE_WINDOW_SHARE, MAX_DATAGRAM_BYTES } from '../../wire/format.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import type { Qos } from '../../wire/qos.js';
import type { Lane } from '../lane-table.js';
import { HeldBases } from './held-bases.js';
import { heldCostOf, IncomingMessage } from './incoming-message.js';

export interface ReceiveLimits {
  readonly maxMessageBytes: number;
  readonly maxReceiveBytes: number;
  readonly pool: BufferPool;
}

/** Of `maxReceiveBytes`, what the bases of deltas may fill. They make way for any message. */
const BASES_SHARE = 0.5;

/**
 * A partial unreliable message that has not grown for this long has lost a fragment, even if both hosts tick only
 * once a second. It exceeds `BASE_USE_MS`, so the sender has by then stopped using an idle lane's spare bases.
 */
const SWEEP_INTERVAL_MS = 3000;

/** A lane that can do without a partial message. */
export interface Evicting {
  evict(message: IncomingMessage): void;
}

/**
 * Keeps incoming messages within `maxReceiveBytes`. A message reserves its whole size at its first fragment, so one
 * that has begun can always end; and early messages leave room for the largest that could be next, so none deadlocks.
 */
export class ReceiveMemory {
  /** What the lanes hold. */
  heldBytes = 0;
  /** Partial unreliable messages, oldest first. */
  #evictable: Map<IncomingMessage, Evicting> | undefined = undefined;
  /** From the first delta frame on. */
  bases: HeldBases | undefined = undefined;
  /** None while there is nothing to sweep. */
  nextSweepMs: number | undefined = undefined;
  /** The size of the messages that the current datagram has begun. */
  #openedBytes = 0;

  constructor(
    readonly limits: ReceiveLimits,
    readonly callbacks: CallbackQueue,
  ) {}

  get usedBytes(): number {
    return this.#messageBytes() + (this.bases?.usedBytes ?? 0);
  }

  /** What messages hold on their way to `receive`. */
  #messageBytes(): number {
    return this.heldBytes + this.callbacks.memoryBytes;
  }

  /** Begins a datagram, unless messages that an exception left undelivered leave no room for its own. */
  admitDatagram(datagramBytes: number): boolean {
    this.#openedBytes = 0;
    return this.callbacks.memoryBytes === 0 || this.usedBytes + datagramBytes <= this.limits.maxReceiveBytes;
  }

  /** Whether `bytes` more fit, after any evictions. The message that `isNext` may exceed the receive window. */
  makeRoom(bytes: number, isNext: boolean): boolean {
    const { maxMessageBytes, maxReceiveBytes } = this.limits;
    // A datagram that begins and skips large messages in turn would otherwise allocate without end.
    if (this.#openedBytes > maxMessageBytes + MAX_DATAGRAM_BYTES) return false;
    const windowBytes = receiveWindowOf(this.limits);
    const allowed = isNext ? Math.max(maxReceiveBytes - bytes, windowBytes) : windowBytes - bytes;
    if (this.#messageBytes() > allowed && this.#evictable !== undefined) {
      for (const [message, lane] of this.#evictable) {
        lane.evict(message);
        if (this.#messageBytes() <= allowed) break;
      }
    }
    if (this.#messageBytes() > allowed) return false;
    if (this.usedBytes + bytes > maxReceiveBytes) this.dropBases(maxReceiveBytes - this.#messageBytes() - bytes);
    return true;
  }

  open(number: number, length: number): IncomingMessage {
    this.heldBytes += heldCostOf(length);
    this.#openedBytes += length;
    return new IncomingMessage(number, length, this.limits.pool.acquire(length));
  }

  /** Adds a fragment and reports the progress. Returns false if it cannot be kept. */
  addFragment(message: IncomingMessage, frame: FrameReader): boolean {
    const before = message.receivedBytes;
    if (!message.addFragment(frame)) return false;
    const { receiveProgress } = this.callbacks.events;
    // A delta's length is not its message's, and a delta frame may hold a whole message.
    const isPart = !frame.isDelta && frame.bodyEnd - frame.bodyStart < message.length;
    if (receiveProgress !== undefined && isPart && message.receivedBytes > before) {
      this.callbacks.call(receiveProgress, frame.channel, message.receivedBytes, message.length);
    }
    return true;
  }

  deliver(message: IncomingMessage, channel: number, qos: Qos): void {
    this.#forget(message);
    this.callbacks.message(message.buffer, message.length, channel, qos);
  }

  useBases(): HeldBases {
    return (this.bases ??= new HeldBases(this.limits.pool));
  }

  dropBases(keptBytes: number): void {
    this.bases?.makeWay(keptBytes);
    if (this.bases?.needsSweep) this.#startSweeping();
  }

  /** Whether an open message can stay as a base, and leave room for the next delta and what that rebuilds. */
  hasRoomToKeep({ length }: IncomingMessage): boolean {
    const { maxReceiveBytes } = this.limits;
    const { usedBytes, isCrowdedOut } = this.useBases();
    const cost = heldCostOf(length);
    const isWithinShare = usedBytes + cost <= BASES_SHARE * maxReceiveBytes;
    return !isCrowdedOut && isWithinShare && this.usedBytes + 2 * cost <= maxReceiveBytes;
  }

  /** `receive` gets a copy, which it may write on. */
  deliverAndKeep(message: IncomingMessage, lane: Lane): void {
    const { buffer, length } = message;
    this.#forget(message);
    this.callbacks.copyMessages(buffer, 0, length, 1, length, lane.channel, lane.qos);
    this.useBases().keep(lane, message);
    this.#startSweeping();
  }

  discard(message: IncomingMessage): void {
    this.#forget(message);
    this.limits.pool.release(message.buffer);
  }

  allowEviction(message: IncomingMessage, lane: Evicting): void {
    (this.#evictable ??= new Map()).set(message, lane);
    this.#startSweeping();
  }

  forbidEviction(message: IncomingMessage): void {
    if (this.#evictable?.delete(message)) this.#stopSweepingIfDone();
  }

  /** Evicts the unreliable messages that have stopped growing, and the bases of idle lanes. */
  sweep(nowMs: number): void {
    if (this.nextSweepMs === undefined || nowMs < this.nextSweepMs) return;
    this.nextSweepMs = nowMs + SWEEP_INTERVAL_MS;
    for (const [message, lane] of this.#evictable ?? []) {
      if (message.sweptBytes === message.receivedBytes) lane.evict(message);
      message.sweptBytes = message.receivedBytes;
    }
    this.bases?.sweep();
    this.#stopSweepingIfDone();
  }

  #forget(message: IncomingMessage): void {
    this.heldBytes -= heldCostOf(message.length);
    this.forbidEviction(message);
  }

  #startSweeping(): void {
    // The next sweep sets the time.
    this.nextSweepMs ??= 0;
  }

  #stopSweepingIfDone(): void {
    if (!this.#evictable?.size && !this.bases?.needsSweep) this.nextSweepMs = undefined;
  }
}

/** The receive window: what all messages that arrive before an earlier one may hold together. */
export function receiveWindowOf({ maxMessageBytes, maxReceiveBytes }: ReceiveLimits): number {
  return Math.max(maxReceiveBytes - heldCostOf(maxMessageBytes), Math.floor(RECEIVE_WINDOW_SHARE * maxReceiveBytes));
}
