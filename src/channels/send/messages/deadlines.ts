import type { MessageExtras, OutgoingMessage } from './outgoing-message.js';

type Timed = OutgoingMessage & { extras: MessageExtras };

/** The messages that have a `ttlMs`, in a binary heap by deadline. */
export class Deadlines {
  readonly #heap: Timed[] = [];
  /** Those whose age has not begun to count. */
  readonly #unstarted = new Set<Timed>();

  get nextMs(): number {
    return this.#heap.length > 0 ? this.#heap[0].extras.deadlineMs : Infinity;
  }

  get hasUnstarted(): boolean {
    return this.#unstarted.size > 0;
  }

  get first(): OutgoingMessage {
    return this.#heap[0];
  }

  add(message: OutgoingMessage): void {
    this.#unstarted.add(message as Timed);
  }

  /** Starts the clock of each message added since the last call. */
  start(nowMs: number): void {
    if (this.#unstarted.size === 0) return;
    for (const message of this.#unstarted) {
      message.extras.deadlineMs = nowMs + message.extras.ttlMs;
      this.#settle(message, this.#heap.push(message) - 1);
    }
    this.#unstarted.clear();
  }

  remove(message: OutgoingMessage): void {
    const { extras } = message as Timed;
    const index = extras.heapIndex;
    if (index < 0) return void this.#unstarted.delete(message as Timed);
    extras.heapIndex = -1;
    const last = this.#heap.pop() as Timed;
    if (last !== message) this.#settle(last, index);
  }

  /** Moves `message` up or down from the hole at `index` to its place. */
  #settle(message: Timed, index: number): void {
    const heap = this.#heap;
    const { deadlineMs } = message.extras;
    while (index > 0 && heap[(index - 1) >> 1].extras.deadlineMs > deadlineMs) {
      this.#place(heap[(index - 1) >> 1], index);
      index = (index - 1) >> 1;
    }
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1].extras.deadlineMs < heap[child].extras.deadlineMs) child++;
      if (heap[child].extras.deadlineMs >= deadlineMs) break;
      this.#place(heap[child], index);
      index = child;
    }
    this.#place(message, index);
  }

  #place(message: Timed, index: number): void {
    this.#heap[index] = message;
    message.extras.heapIndex = index;
  }
}
