import { Recycler } from '../../buffers/recycler.js';

export enum SpanKind {
  /** Whole messages, numbered from `first`. */
  Messages,
  /** The bytes from `start` to `end` of message `first`. */
  Fragment,
  /** Word that the messages from `first` were given up. */
  Skip,
}

/** What one frame carried, or has yet to carry. It names messages by number, as they may end before it does. */
export class Span<Lane> {
  lane: Lane = undefined as never;
  kind = SpanKind.Messages;
  first = 0;
  count = 0;
  start = 0;
  end = 0;
  isResend = false;
  /** A copy may be acknowledged, but its loss calls for nothing. */
  isCopy = false;
  /** Whether it holds whole reliable messages, which leave for the first time. */
  isWholeOriginal = false;
  /** While it is owed copies: how many, and from when the next may leave. */
  copiesLeft = 0;
  copyFromMs = 0;
  next: Span<Lane> | undefined = undefined;

  static of<Lane>(lane: Lane, kind: SpanKind, first: number, count: number, start = 0, end = 0): Span<Lane> {
    const span = (spans.take() ?? new Span()) as Span<Lane>;
    span.lane = lane;
    span.kind = kind;
    span.first = first;
    span.count = count;
    span.start = start;
    span.end = end;
    span.isResend = span.isCopy = span.isWholeOriginal = false;
    return span;
  }

  copy(): Span<Lane> {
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

  /** Whether its messages can share a frame with those of `other`. */
  follows(other: Span<Lane>): boolean {
    const areRuns = this.kind === SpanKind.Messages && other.kind === SpanKind.Messages;
    return areRuns && this.lane === other.lane && this.first === other.first + other.count;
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
