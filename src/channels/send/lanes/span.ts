import { Recycler } from '../../../buffers/recycler.js';

export enum SpanKind {
  /** Whole messages, numbered from `first`. */
  Messages,
  /** The bytes from `start` to `end` of message `first`. */
  Fragment,
  /** A notice that the messages from `first` were given up. */
  Skip,
}

export enum SpanRole {
  /** It leaves for the first time. */
  First,
  /** The same, and it holds whole reliable messages, which may be given copies. */
  WholeReliable,
  Resend,
  /** Its acknowledgement counts like any other, but its loss calls for nothing. */
  Copy,
}

/** What one frame carried, or has yet to carry. It names messages by number, as they may end before it does. */
export class Span<Lane> {
  lane: Lane = undefined as never;
  kind = SpanKind.Messages;
  first = 0;
  count = 0;
  start = 0;
  end = 0;
  role = SpanRole.First;
  next: Span<Lane> | undefined = undefined;

  static of<Lane>(lane: Lane, kind: SpanKind, first: number, count: number, start = 0, end = 0): Span<Lane> {
    const span = (spans.take() ?? new Span()) as Span<Lane>;
    span.lane = lane;
    span.kind = kind;
    span.first = first;
    span.count = count;
    span.start = start;
    span.end = end;
    span.role = SpanRole.First;
    return span;
  }

  get isResend(): boolean {
    return this.role === SpanRole.Resend;
  }

  clone(): Span<Lane> {
    return Span.of(this.lane, this.kind, this.first, this.count, this.start, this.end);
  }

  /** Returns the span that followed it. */
  recycle(): Span<Lane> | undefined {
    const { next } = this;
    this.lane = undefined as never;
    this.next = undefined;
    spans.give(this);
    return next;
  }

  precedes(other: Span<Lane>): boolean {
    return this.first < other.first || (this.first === other.first && this.start <= other.start);
  }
}

const spans = new Recycler<Span<unknown>>();

/** Spans waiting for a datagram, oldest data first: a receiver short of memory takes nothing else. */
export class SpanQueue<Lane> {
  first: Span<Lane> | undefined = undefined;
  /** Losses come in ascending order, so the next insertion is usually just after the last. */
  #inserted: Span<Lane> | undefined = undefined;

  insert(span: Span<Lane>): void {
    let before = this.#inserted?.precedes(span) ? this.#inserted : this.first;
    if (before === undefined || !before.precedes(span)) {
      span.next = before;
      this.first = span;
    } else {
      while (before.next?.precedes(span)) before = before.next;
      span.next = before.next;
      before.next = span;
    }
    this.#inserted = span;
  }

  dropFirst(): void {
    if (this.#inserted === this.first) this.#inserted = undefined;
    this.first = this.first?.recycle();
  }
}
