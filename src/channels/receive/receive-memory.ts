import type { BufferPool } from '../../buffers/buffer-pool.js';
import type { CallbackQueue } from '../../callbacks/callback-queue.js';
import { EARLY_MESSAGE_OVERHEAD_BYTES, MAX_DATAGRAM_BYTES } from '../../wire/format.js';
import type { FrameReader } from '../../wire/frame-reader.js';
import type { Qos } from '../../wire/qos.js';
import { IncomingMessage } from './incoming-message.js';

export interface ReceiveLimits {
  readonly maxMessageBytes: number;
  readonly maxReceiveBytes: number;
  readonly pool: BufferPool;
}

/** Of `maxReceiveBytes`, what stays for messages that arrive early, however large `maxMessageBytes` is. */
export const EARLY_SHARE = 0.25;

/** An unreliable message that has not grown for this long has lost a fragment. Ticks may be 1 s on both sides. */
const ABANDONED_MS = 3000;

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
  private evictable: Map<IncomingMessage, Evicting> | undefined = undefined;
  nextSweepMs = Infinity;
  /** The size of the messages that the current datagram has begun. */
  private openedBytes = 0;

  constructor(
    readonly limits: ReceiveLimits,
    readonly callbacks: CallbackQueue,
  ) {}

  get usedBytes(): number {
    return this.heldBytes + this.callbacks.memoryBytes;
  }

  /** Begins a datagram, unless messages that an exception left undelivered leave no room for its own. */
  admitDatagram(datagramBytes: number): boolean {
    this.openedBytes = 0;
    return this.callbacks.memoryBytes === 0 || this.usedBytes + datagramBytes <= this.limits.maxReceiveBytes;
  }

  /** Whether `bytes` more can be held, after evicting unreliable messages if need be. */
  makeRoom(bytes: number, isNext: boolean): boolean {
    const { maxMessageBytes, maxReceiveBytes } = this.limits;
    // A datagram that begins and skips large messages in turn would otherwise allocate without end.
    if (this.openedBytes > maxMessageBytes + MAX_DATAGRAM_BYTES) return false;
    const earlyBytes = earlyBytesOf(this.limits);
    const allowed = isNext ? Math.max(maxReceiveBytes - bytes, earlyBytes) : earlyBytes - bytes;
    if (this.usedBytes > allowed && this.evictable !== undefined) {
      for (const [message, lane] of this.evictable) {
        lane.evict(message);
        if (this.usedBytes <= allowed) break;
      }
    }
    return this.usedBytes <= allowed;
  }

  open(number: number, length: number): IncomingMessage {
    this.heldBytes += heldCostOf(length);
    this.openedBytes += length;
    return new IncomingMessage(number, length, this.limits.pool.acquire(length));
  }

  /** Adds a fragment and reports the progress. Returns false if it cannot be kept. */
  addFragment(message: IncomingMessage, frame: FrameReader): boolean {
    const before = message.receivedBytes;
    if (!message.addFragment(frame)) return false;
    const { receiveProgress } = this.callbacks.events;
    if (receiveProgress !== undefined && message.receivedBytes > before) {
      this.callbacks.call(receiveProgress, frame.channel, message.receivedBytes, message.length);
    }
    return true;
  }

  deliver(message: IncomingMessage, channel: number, qos: Qos): void {
    this.forget(message);
    this.callbacks.message(message.buffer, message.length, channel, qos);
  }

  discard(message: IncomingMessage): void {
    this.forget(message);
    this.limits.pool.release(message.buffer);
  }

  allowEviction(message: IncomingMessage, lane: Evicting): void {
    (this.evictable ??= new Map()).set(message, lane);
    // The next sweep gives it a time.
    if (this.nextSweepMs === Infinity) this.nextSweepMs = 0;
  }

  /** Evicts the unreliable messages that have stopped growing. */
  sweep(nowMs: number): void {
    if (nowMs < this.nextSweepMs) return;
    this.nextSweepMs = nowMs + ABANDONED_MS;
    for (const [message, lane] of this.evictable ?? []) {
      if (message.sweptBytes === message.receivedBytes) lane.evict(message);
      message.sweptBytes = message.receivedBytes;
    }
  }

  private forget(message: IncomingMessage): void {
    this.heldBytes -= heldCostOf(message.length);
    if (this.evictable?.delete(message) && this.evictable.size === 0) this.nextSweepMs = Infinity;
  }
}

/** What a held message counts toward the limit. */
export function heldCostOf(messageBytes: number): number {
  return messageBytes + EARLY_MESSAGE_OVERHEAD_BYTES;
}

/** What messages that arrive ahead of their turn may hold together. */
export function earlyBytesOf({ maxMessageBytes, maxReceiveBytes }: ReceiveLimits): number {
  return Math.max(maxReceiveBytes - heldCostOf(maxMessageBytes), Math.floor(EARLY_SHARE * maxReceiveBytes));
}
