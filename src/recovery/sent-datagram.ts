import { Recycler } from '../buffers/recycler.js';
import type { LaneSpan } from '../channels/send/lanes/send-lane.js';
import type { SourceBuilder } from '../repair/source-builder.js';

export enum Fate {
  InFlight,
  Acked,
  /** A later datagram has arrived, and this one has had time to. */
  Lost,
  /** Nothing has been heard since it left. */
  TimedOut,
}

export const NO_SOURCE = -1;

/** The record of a datagram that asks for an acknowledgement. */
export class SentDatagram {
  sequence = 0;
  fate = Fate.InFlight;
  sentMs = 0;
  bytes = 0;
  /** The part of `bytes` that real-time data took. */
  realtimeBytes = 0;
  /** Whether the window or the pacer held data back as it left. */
  isLimited = false;
  spans: LaneSpan | undefined = undefined;
  hasResend = false;
  isMtuProbe = false;
  /** The number of the repair source that it carried. */
  source = NO_SOURCE;
  /** Whether that source is part of a larger message, whose symbols may follow only a tick later. */
  awaitsSymbols = false;
  /** The source's part of `spans`: from the first of these, up to the second. */
  sourceSpans: LaneSpan | undefined = undefined;
  afterSourceSpans: LaneSpan | undefined = undefined;
  deliveredAtSend = 0;

  static blank(): SentDatagram {
    const datagram = datagrams.take() ?? new SentDatagram();
    datagram.fate = Fate.InFlight;
    datagram.hasResend = datagram.isMtuProbe = datagram.awaitsSymbols = false;
    datagram.source = NO_SOURCE;
    datagram.realtimeBytes = 0;
    return datagram;
  }

  markSource({ number, firstSpan, afterSpan, awaitsSymbols }: SourceBuilder): void {
    this.source = number;
    this.sourceSpans = firstSpan;
    this.afterSourceSpans = afterSpan;
    this.awaitsSymbols = awaitsSymbols;
  }

  /** Removes the source's spans, and returns them as a list that the caller must recycle. */
  takeSourceSpans(): LaneSpan | undefined {
    const { afterSourceSpans } = this;
    const sourceSpans = this.sourceSpans as LaneSpan;
    if (this.spans === sourceSpans) this.spans = afterSourceSpans;
    for (let span = this.spans; span !== undefined; span = span.next) {
      if (span.next === sourceSpans) span.next = afterSourceSpans;
    }
    let last = sourceSpans;
    while (last.next !== afterSourceSpans) last = last.next as LaneSpan;
    last.next = this.sourceSpans = undefined;
    return sourceSpans;
  }

  recycle(): void {
    this.sourceSpans = this.afterSourceSpans = undefined;
    while (this.spans !== undefined) this.spans = this.spans.recycle();
    datagrams.give(this);
  }
}

const datagrams = new Recycler<SentDatagram>();
