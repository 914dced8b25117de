import { Recycler } from '../buffers/recycler.js';
import type { Cargo } from '../channels/send/lane-writer.js';
import type { LaneSpan } from '../channels/send/send-lane.js';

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
export class SentDatagram implements Cargo {
  sequence = 0;
  fate = Fate.InFlight;
  sentMs = 0;
  bytes = 0;
  /** The part of `bytes` that streams took. */
  streamBytes = 0;
  /** Whether the window or the pacer held data back as it left. */
  isLimited = false;
  spans: LaneSpan | undefined = undefined;
  hasResend = false;
  isMtuProbe = false;
  /** The number of the repair source that it carried. */
  source = NO_SOURCE;
  deliveredAtSend = 0;

  static blank(): SentDatagram {
    const datagram = datagrams.take() ?? new SentDatagram();
    datagram.fate = Fate.InFlight;
    datagram.hasResend = datagram.isMtuProbe = false;
    datagram.source = NO_SOURCE;
    datagram.streamBytes = 0;
    return datagram;
  }

  recycle(): void {
    while (this.spans !== undefined) this.spans = this.spans.recycle();
    datagrams.give(this);
  }
}

const datagrams = new Recycler<SentDatagram>();
