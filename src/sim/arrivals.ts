interface Entry<T> {
  atMs: number;
  order: number;
  item: T;
}

const precedes = <T>(a: Entry<T>, b: Entry<T>): boolean => (a.atMs === b.atMs ? a.order < b.order : a.atMs < b.atMs);

/** A binary heap by time. Items due at the same time leave in the order in which they came. */
export class Arrivals<T> {
  readonly #heap: Entry<T>[] = [];
  #added = 0;

  get firstAtMs(): number {
    return this.#heap.length > 0 ? this.#heap[0].atMs : Infinity;
  }

  add(atMs: number, item: T): void {
    const heap = this.#heap;
    const entry = { atMs, order: this.#added++, item };
    let index = heap.length;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!precedes(entry, heap[parent])) break;
      heap[index] = heap[parent];
      index = parent;
    }
    heap[index] = entry;
  }

  /** The heap must not be empty. */
  takeFirst(): T {
    const heap = this.#heap;
    const { item } = heap[0];
    const last = heap.pop()!;
    if (heap.length === 0) return item;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return item;
  }
}
