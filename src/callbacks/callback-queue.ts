import { BUFFER_OVERHEAD_BYTES, type BufferPool } from '../buffers/buffer-pool.js';
import { LinkedList } from '../buffers/linked-list.js';
import { Recycler } from '../buffers/recycler.js';
import { pooledView } from '../buffers/view-cache.js';
import { copyAll, copyBytes, copyOf, NO_BYTES } from '../bytes/copy.js';
import { Cursor } from '../wire/cursor.js';
import { Qos } from '../wire/qos.js';
import type { EndpointEvents, Receive, TraceEvent } from './events.js';

export interface CallbackSettings {
  readonly pool: BufferPool;
  readonly borrowed: boolean;
}

/** In place of a length: each message has its own in front. */
export const VARIED_LENGTHS = -1;

/** A run of messages for `receive`, or else one call of another callback. */
class Entry {
  previous: Entry | undefined = undefined;
  next: Entry | undefined = undefined;
  call: (() => void) | undefined = undefined;
  buffer: Uint8Array<ArrayBuffer> = NO_BYTES;
  /** Whether `buffer` is one message that is the user's to keep, and not pooled. */
  isOwned = false;
  at = 0;
  count = 0;
  messageBytes = 0;
  memoryBytes = 0;
  channel = 0;
  qos = Qos.Unreliable;
}

const entries = new Recycler<Entry>();
const cursor = new Cursor();

/**
 * Holds calls to the user until the protocol's state is settled. No protocol code is ever on the stack below a
 * callback, so a callback may throw or call back in, and what it interrupts simply stays queued.
 */
export class CallbackQueue extends LinkedList<Entry> {
  /** Whether to build trace events at all. */
  readonly isTracing: boolean;
  /** Memory of the messages waiting here. */
  memoryBytes = 0;
  messagesDelivered = 0;
  #running = false;
  readonly #settings: CallbackSettings;

  constructor(
    settings: CallbackSettings,
    public receive: Receive,
    readonly events: EndpointEvents,
  ) {
    super();
    this.#settings = settings;
    this.isTracing = events.trace !== undefined;
  }

  get isEmpty(): boolean {
    return this.first === undefined;
  }

  /** Queues one message, and takes over its pooled buffer. */
  message(buffer: Uint8Array<ArrayBuffer>, length: number, channel: number, qos: Qos): Entry {
    const entry = entries.take() ?? new Entry();
    entry.buffer = buffer;
    entry.isOwned = false;
    entry.at = 0;
    entry.count = 1;
    entry.messageBytes = length;
    entry.channel = channel;
    entry.qos = qos;
    entry.memoryBytes = length + BUFFER_OVERHEAD_BYTES;
    this.memoryBytes += entry.memoryBytes;
    this.push(entry);
    return entry;
  }

  /** Queues a copy of `count` messages that lie from `start` to `end`. */
  copyMessages(
    bytes: Uint8Array,
    start: number,
    end: number,
    count: number,
    messageBytes: number,
    channel: number,
    qos: Qos,
  ): void {
    if (end - start === messageBytes && count === 1 && !this.#settings.borrowed) {
      // A lone message is copied once, not twice.
      this.message(copyOf(bytes, start, end), messageBytes, channel, qos).isOwned = true;
      return;
    }
    // Taking the whole datagram spares a temporary view.
    const takesAll = bytes.length <= 2 * (end - start);
    const buffer = this.#settings.pool.acquire(takesAll ? bytes.length : end - start);
    const entry = this.message(buffer, end - start, channel, qos);
    entry.count = count;
    entry.messageBytes = messageBytes;
    if (takesAll) {
      copyAll(buffer, 0, bytes);
      entry.at = start;
    } else {
      copyBytes(buffer, 0, bytes, start, end - start);
    }
  }

  /** Queues a call of `callback`, if there is one. */
  call<Arguments extends unknown[]>(callback: ((...args: Arguments) => void) | undefined, ...args: Arguments): void {
    if (callback === undefined) return;
    const entry = entries.take() ?? new Entry();
    entry.call = () => callback(...args);
    this.push(entry);
  }

  trace(event: TraceEvent): void {
    this.call(this.events.trace, event);
  }

  /** Makes the queued calls in order. Called from inside one of them, it leaves them to the outer run. */
  run(): void {
    if (this.#running || this.isEmpty) return;
    this.#running = true;
    try {
      for (let entry = this.first; entry !== undefined; entry = this.first) {
        const { call } = entry;
        if (call === undefined) this.#deliver(entry);
        else {
          this.#discard(entry);
          call();
        }
      }
    } finally {
      this.#running = false;
    }
  }

  dropMessages(): void {
    for (let entry = this.first, next; entry !== undefined; entry = next) {
      next = entry.next;
      entry.count = 0;
      // The first entry's buffer may be on loan to a running callback; `deliver` removes it.
      if (entry.call === undefined && entry !== this.first) this.#discard(entry);
    }
  }

  #deliver(entry: Entry): void {
    const { borrowed } = this.#settings;
    const { buffer, channel, qos } = entry;
    try {
      while (entry.count > 0) {
        const length = entry.messageBytes === VARIED_LENGTHS ? readLength(entry) : entry.messageBytes;
        const start = entry.at;
        entry.at += length;
        entry.count--;
        this.messagesDelivered++;
        const { receive } = this;
        if (entry.isOwned) receive(buffer, channel, qos);
        else
          receive(borrowed ? pooledView(buffer, start, length) : copyOf(buffer, start, start + length), channel, qos);
      }
    } finally {
      if (entry.count === 0) this.#discard(entry);
    }
  }

  #discard(entry: Entry): void {
    this.remove(entry);
    if (entry.call === undefined) {
      this.memoryBytes -= entry.memoryBytes;
      if (!entry.isOwned) this.#settings.pool.release(entry.buffer);
    }
    entry.call = undefined;
    entry.buffer = NO_BYTES;
    entries.give(entry);
  }
}

function readLength(entry: Entry): number {
  cursor.open(entry.buffer, entry.at, entry.buffer.length);
  const length = cursor.varint();
  entry.at = cursor.at;
  return length;
}
