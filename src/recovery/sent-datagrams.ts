import { SequenceBuffer } from '../buffers/sequence-buffer.js';
import { type Clock, LONGEST_TICK_MS } from '../path/clock.js';
import { RoundTrip } from '../path/round-trip.js';
import { HOLD_UNKNOWN, MAX_ACK_HOLD_MS, widen16 } from '../wire/format.js';
import type { HeaderReader } from '../wire/header-reader.js';
import { AckBatch } from './ack-batch.js';
import { Fate, type SentDatagram } from './sent-datagram.js';

/** Keeps 16-bit acknowledgements unambiguous, with room to spare. */
const MAX_SPAN_IN_FLIGHT = 16_384;

/** After this many timeouts in a row, what has timed out is taken to be lost. */
const UNANSWERED_TIMEOUTS = 3;

/** After a silence this long, which is more than a cellular link stalls, all that is in flight counts as lost. */
const PATH_DOWN_MS = 5000;

/** The wait between timeouts stops doubling here, so that a link that comes back is found soon. */
const BRISK_BACKOFF_MS = 600;

/** In a long silence it grows again, as a share of that silence, up to the pace that RFC 8085, section 3.1.3, allows with no feedback. */
const BACKOFF_PER_SILENCE = 1 / 18;
const LONGEST_BACKOFF_MS = 3100;

/** A peer that has been silent for this long was away, and not just between two heartbeats. */
const AWAY_MS = 2000;

/** Until reordering is seen, an eighth of a round trip is allowed for it, up to this: a long queue reorders no more. */
const LONGEST_ALLOWANCE_MS = 15;

/** The allowance is this times the reordering seen. It fades with each loss, so over a thousand or so. */
const REORDER_MARGIN = 1.25;
const REORDER_FADING = 0.999;

/** How long a lost datagram is remembered, in case its acknowledgement is only late. */
const LATE_ACK_MS = 500;
const LATE_ACK_IN_SILENCE_MS = 10_000;

/** Stands in until the first datagram. Never written. */
const NO_RECORDS = new SequenceBuffer<SentDatagram>();

export interface FateListener {
  /** The datagram has arrived. `earlier` is what had been thought of it. */
  onAcked(datagram: SentDatagram, earlier: Fate): void;
  /** Called once for each datagram, in the order sent, as soon as it is no longer in flight. */
  onSettled(datagram: SentDatagram): void;
  /** The datagram's repair source has been rebuilt. Its own fate is a separate matter. */
  onRebuilt(datagram: SentDatagram): void;
  onSample(batch: AckBatch): void;
}

/** Follows each datagram to its acknowledgement or its loss, which is detected by time (RFC 8985). */
export class SentDatagrams {
  nextSequence = 0;
  bytesInFlight = 0;
  realtimeBytesInFlight = 0;
  timeoutsInRow = 0;
  /** Whether the peer has turned data away since the last timeout: then its silence is no outage. */
  isPeerFull = false;
  #records = NO_RECORDS;
  #roundTrip: RoundTrip | undefined = undefined;
  /** From an acknowledgement until the next update. */
  #batch: AckBatch | undefined = undefined;
  /** The sequence at the start of `records`, and the oldest that is not settled. */
  #oldest = 0;
  #unsettled = 0;
  #newestAcked = -1;
  /** When that one left, as its record may be gone; 0 if it is known only from a notice of repair. */
  #newestAckedSentMs = 0;
  #newestLost = -1;
  /** The oldest record is a lost one, and is kept until then at least. This spares a look at it, far away in memory. */
  #keptUntilMs = 0;
  /** Datagrams before this one were in flight during a pause of the host, and give no round trip. */
  #firstTimed = 0;
  #newestRttMs = 0;
  #reorderMs = 0;
  /** The last acknowledgement or timeout, and when the timeouts in a row began. */
  #heardMs = 0;
  #silentSinceMs = 0;
  /** Whether the peer has been heard again since the last timeout. */
  #isPeerBack = false;
  readonly #clock: Clock;
  readonly #listener: FateListener;

  constructor(clock: Clock, listener: FateListener) {
    this.#clock = clock;
    this.#listener = listener;
  }

  get roundTrip(): RoundTrip {
    return (this.#roundTrip ??= new RoundTrip());
  }

  /** Whether an acknowledgement has come that only the next update can put a time to. */
  get awaitsTime(): boolean {
    return this.#batch !== undefined && this.#batch.awaitsTime;
  }

  get oldestInFlight(): SentDatagram | undefined {
    return this.bytesInFlight > 0 ? this.#records.get(this.#unsettled) : undefined;
  }

  get isUnanswered(): boolean {
    return this.timeoutsInRow >= UNANSWERED_TIMEOUTS;
  }

  get isPathDown(): boolean {
    return this.isUnanswered && this.#heardMs - this.#silentSinceMs >= PATH_DOWN_MS;
  }

  get hasRoom(): boolean {
    return this.bytesInFlight === 0 || this.nextSequence - this.#unsettled < MAX_SPAN_IN_FLIGHT;
  }

  /** Whether `update` has nothing to do, however much time passes. */
  get isEmpty(): boolean {
    return this.#records.span === 0 && this.#batch === undefined;
  }

  /** Whether an acknowledgement is a tick or two late, with none for any later datagram: too soon for a timeout. */
  get isSilent(): boolean {
    const oldest = this.oldestInFlight;
    if (oldest === undefined || this.#unsettled < this.#newestAcked || this.timeoutsInRow > 0) return false;
    const { smoothedMs, deviationMs } = this.roundTrip;
    return this.#clock.nowMs > oldest.sentMs + smoothedMs + 3 * deviationMs + this.#clock.tickMs / 4;
  }

  /** When the oldest datagram in flight will count as lost. */
  get lossDueMs(): number {
    const oldest = this.oldestInFlight;
    if (oldest === undefined) return Infinity;
    if (oldest.sequence < this.#newestAcked) {
      const allowanceMs = Math.max(this.#reorderMs, Math.min(this.roundTrip.smoothedMs / 8, LONGEST_ALLOWANCE_MS), 1);
      return (
        oldest.sentMs +
        this.#newestRttMs +
        allowanceMs +
        (oldest.awaitsSymbols ? Math.min(this.#clock.tickMs, MAX_ACK_HOLD_MS) : 0)
      );
    }
    const timeoutMs = this.roundTrip.timeoutMs(this.#clock.tickMs);
    if (this.timeoutsInRow === 0) return Math.max(oldest.sentMs, this.#heardMs) + timeoutMs;
    // `update` lets no timeout follow another within a round trip.
    if (this.#isPeerBack) return this.#heardMs + Math.ceil(this.roundTrip.smoothedMs);
    const mostMs = Math.max(BRISK_BACKOFF_MS, BACKOFF_PER_SILENCE * (this.#heardMs - this.#silentSinceMs));
    const backedOffMs = Math.min(timeoutMs * 2 ** this.timeoutsInRow, mostMs, LONGEST_BACKOFF_MS);
    return Math.max(oldest.sentMs, this.#heardMs) + Math.max(timeoutMs, backedOffMs);
  }

  /** The peer is heard after `silenceMs`. If it has been away, the next probe does not wait for its backed-off time. */
  onHeard(silenceMs: number): void {
    if (silenceMs > AWAY_MS && this.isUnanswered) this.#isPeerBack = true;
  }

  /** What is in flight stays, but says nothing about the new path's round trip. */
  restartPath(): void {
    this.#roundTrip = this.#batch = undefined;
    this.#firstTimed = this.nextSequence;
    this.timeoutsInRow = this.#reorderMs = 0;
  }

  /** Records the datagram with the next sequence. */
  add(datagram: SentDatagram): void {
    const sequence = (datagram.sequence = this.nextSequence++);
    if (this.bytesInFlight === 0) this.#unsettled = sequence;
    while (this.#records.span > 0 && sequence - this.#oldest > MAX_SPAN_IN_FLIGHT) this.#forgetOldest();
    if (this.#records === NO_RECORDS) this.#records = new SequenceBuffer();
    if (this.#records.span === 0) this.#records.clear((this.#oldest = sequence));
    this.#records.set(sequence, datagram);
    this.bytesInFlight += datagram.bytes;
    this.realtimeBytesInFlight += datagram.realtimeBytes;
  }

  /** Nothing was held back after the newest datagram. */
  markUnlimited(): void {
    const newest = this.#records.get(this.nextSequence - 1);
    if (newest !== undefined) newest.isLimited = false;
  }

  /** Whether an acknowledgement names only datagrams that have been sent. */
  isPossible({ ackNewest, ackRangeCount, ackDistances }: HeaderReader): boolean {
    const newest = widen16(ackNewest, this.nextSequence);
    return newest < this.nextSequence && newest >= ackDistances[2 * ackRangeCount - 1];
  }

  /** `followsGap` is whether datagrams of the peer's have gone missing since its last acknowledgement. */
  acknowledge(ack: HeaderReader, arrivedMs: number, isTimed: boolean, followsGap: boolean): void {
    const { ackDistances, ackHoldMs } = ack;
    const newest = widen16(ack.ackNewest, this.nextSequence);
    const earlierNewest = this.#newestAcked;
    // Older datagrams may have been named in the missing ones, and then their wait is not the path's delay.
    const timedFromMs = followsGap ? this.#lastSentMsUpTo(newest) - 2 * MAX_ACK_HOLD_MS : 0;
    for (let range = ack.ackRangeCount - 1; range >= 0; range--) {
      const last = Math.min(newest - (ackDistances[2 * range] | 0), this.#oldest + this.#records.span - 1);
      const named = newest - (ackDistances[2 * range + 1] | 0);
      // Of the settled datagrams, only a lost one can be news.
      const first = Math.max(named, named > this.#newestLost ? this.#unsettled : this.#oldest);
      for (let sequence = first; sequence <= last; sequence++) {
        const datagram = this.#records.get(sequence);
        if (datagram === undefined || datagram.fate === Fate.Acked) continue;
        const rttMs = arrivedMs - datagram.sentMs;
        if (sequence < earlierNewest) this.#allowForReordering(isTimed ? rttMs : rttMs + this.#clock.tickMs);
        if (sequence >= this.#firstTimed && ackHoldMs < HOLD_UNKNOWN && datagram.sentMs >= timedFromMs) {
          (this.#batch ??= AckBatch.blank()).add(datagram, rttMs, ackHoldMs, isTimed, sequence > this.#newestAcked);
        }
        this.#markAcked(datagram);
      }
    }
    this.#settle();
  }

  /** The peer has rebuilt the source of the datagram whose sequence ends in these 16 bits. */
  onRebuilt(lowBits: number): void {
    const datagram = this.#records.get(lowBits);
    if (datagram?.sourceSpans === undefined || datagram.fate === Fate.Acked) return;
    // A symbol that left after it has arrived, and says as much about its loss as an acknowledgement would.
    this.#raiseNewestAcked(datagram.sequence + 1, 0);
    this.#listener.onRebuilt(datagram);
  }

  /** Takes the round trips measured since the last update, then looks for losses. Returns whether it timed out. */
  update(datagramBytes: number): boolean {
    const { roundTrip } = this;
    const { nowMs, stepMs, tickMs } = this.#clock;
    const hasPaused = this.#clock.hasLeapt && stepMs > roundTrip.timeoutMs(tickMs) + tickMs;
    if (hasPaused) this.#firstTimed = this.nextSequence;
    if (this.#batch !== undefined) this.#takeSample(this.#batch, hasPaused);
    while (this.#unsettled < this.#newestAcked && this.lossDueMs <= nowMs) {
      this.#loseOldest(Fate.Lost);
      this.#reorderMs *= REORDER_FADING;
    }
    // The first test spares a look at the oldest record, which is far away in memory.
    const timedOut = nowMs - this.#heardMs >= roundTrip.smoothedMs && this.lossDueMs <= nowMs;
    if (timedOut) this.#timeOut(datagramBytes);
    this.#forgetOld();
    return timedOut;
  }

  #takeSample(batch: AckBatch, hasPaused: boolean): void {
    const { nowMs, stepMs } = this.#clock;
    batch.close(stepMs);
    // A round trip that took in much of a pause, or that ends far in the future, measures the host and not the path.
    const longestMs = hasPaused ? stepMs / 2 : nowMs - batch.sentMs + LONGEST_TICK_MS;
    if (batch.hasNewest && batch.newestRttMs <= longestMs) {
      this.#newestRttMs = batch.newestRttMs;
      this.roundTrip.add(batch, nowMs);
      this.#listener.onSample(batch);
    }
    this.#batch = undefined;
    batch.recycle();
  }

  /** When the newest recorded datagram up to `sequence` left. Those after it carried only acknowledgements. */
  #lastSentMsUpTo(sequence: number): number {
    const oldest = Math.max(this.#oldest, this.#newestAcked);
    for (let n = Math.min(sequence, this.#oldest + this.#records.span - 1); n >= oldest; n--) {
      const datagram = this.#records.get(n);
      if (datagram !== undefined) return datagram.sentMs;
      if (n === this.#newestAcked) return this.#newestAckedSentMs;
    }
    return 0;
  }

  #markAcked(datagram: SentDatagram): void {
    const earlier = datagram.fate;
    datagram.fate = Fate.Acked;
    if (earlier === Fate.InFlight) this.#removeFromFlight(datagram);
    else this.#keptUntilMs = 0;
    this.#raiseNewestAcked(datagram.sequence, datagram.sentMs);
    this.timeoutsInRow = 0;
    this.#isPeerBack = false;
    this.#heardMs = this.#clock.nowMs;
    this.#listener.onAcked(datagram, earlier);
  }

  #raiseNewestAcked(sequence: number, sentMs: number): void {
    if (sequence < this.#newestAcked) return;
    if (sequence > this.#newestAcked || sentMs > 0) this.#newestAckedSentMs = sentMs;
    this.#newestAcked = sequence;
  }

  #allowForReordering(rttMs: number): void {
    const seenMs = REORDER_MARGIN * (rttMs - this.#newestRttMs);
    this.#reorderMs = Math.max(this.#reorderMs, Math.min(seenMs, 2 * this.roundTrip.smoothedMs));
  }

  /** Gives up the oldest datagrams: their resends probe the link without adding to what is in flight. */
  #timeOut(datagramBytes: number): void {
    const { nowMs, tickMs } = this.#clock;
    const overdueMs = nowMs - this.roundTrip.timeoutMs(tickMs);
    const { isPeerFull } = this;
    this.isPeerFull = this.#isPeerBack = false;
    if (this.timeoutsInRow === 0) this.#silentSinceMs = overdueMs;
    this.timeoutsInRow = isPeerFull ? 0 : this.timeoutsInRow + 1;
    this.#heardMs = nowMs;
    const keptBytes = this.isPathDown || isPeerFull ? 0 : Math.max(0, this.bytesInFlight - 2 * datagramBytes);
    do this.#loseOldest(Fate.TimedOut);
    while (
      this.bytesInFlight > keptBytes &&
      (this.isPathDown || (this.oldestInFlight as SentDatagram).sentMs <= overdueMs)
    );
  }

  #loseOldest(fate: Fate): void {
    const datagram = this.oldestInFlight as SentDatagram;
    datagram.fate = fate;
    this.#newestLost = datagram.sequence;
    this.#removeFromFlight(datagram);
    this.#settle();
  }

  #removeFromFlight({ bytes, realtimeBytes }: SentDatagram): void {
    this.bytesInFlight -= bytes;
    this.realtimeBytesInFlight -= realtimeBytes;
  }

  #settle(): void {
    for (const end = this.#oldest + this.#records.span; this.#unsettled < end; this.#unsettled++) {
      const datagram = this.#records.get(this.#unsettled);
      if (datagram?.fate === Fate.InFlight) break;
      if (datagram === undefined) continue;
      this.#listener.onSettled(datagram);
      if (datagram.fate !== Fate.Acked) continue;
      if (this.#unsettled === this.#oldest) this.#forgetOldest();
      else {
        // Left to wait behind a lost one, it would be read again, from far away in memory.
        this.#records.delete(this.#unsettled);
        datagram.recycle();
      }
    }
    this.#forgetOld();
  }

  #forgetOld(): void {
    if (this.#clock.nowMs < this.#keptUntilMs) return;
    while (this.#oldest < this.#unsettled && this.#records.span > 0) {
      const datagram = this.#records.get(this.#oldest);
      if (datagram !== undefined && datagram.fate !== Fate.Acked) {
        const waitMs = this.#oldest < this.#newestAcked ? LATE_ACK_MS : LATE_ACK_IN_SILENCE_MS;
        this.#keptUntilMs = datagram.sentMs + LATE_ACK_MS;
        if (this.#clock.nowMs < datagram.sentMs + this.roundTrip.smoothedMs + waitMs) return;
      }
      this.#forgetOldest();
    }
  }

  #forgetOldest(): void {
    this.#oldest++;
    this.#records.shift()?.recycle();
  }
}
