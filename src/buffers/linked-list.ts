interface Linked<T> {
  previous: T | undefined;
  next: T | undefined;
}

/** A queue threaded through its own items: nothing to allocate, and removal from anywhere in one step. */
export class LinkedList<T extends Linked<T>> {
  first: T | undefined = undefined;
  last: T | undefined = undefined;

  push(item: T): void {
    this.insertAfter(this.last, item);
  }

  /** With no `previous`, the item goes first. */
  insertAfter(previous: T | undefined, item: T): void {
    const next = previous === undefined ? this.first : previous.next;
    item.previous = previous;
    item.next = next;
    if (previous === undefined) this.first = item;
    else previous.next = item;
    if (next === undefined) this.last = item;
    else next.previous = item;
  }

  remove(item: T): void {
    const { previous, next } = item;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    item.previous = item.next = undefined;
  }
}
