import type { AckSample } from '../path/ack-sample.js';
import { type Clock, LONG_AGO_MS } from '../path/clock.js';
import { ASSUMED_RTT_MS } from '../path/round-trip.js';
import { DelayWindow, INITIAL_WINDOW_BYTES, PACING_GAIN } from './delay-window.js';
import { LossLimit } from './loss-limit.js';
import { RealtimeWindow } from './realtime-window.js';

/** The unit of the windows, where the MTU is smaller. */
const SEGMENT_BYTES = 1200;

/** What real-time data may have in flight beyond each window, so that it never waits for a download. */
const HEADROOM_SEGMENTS = 3;

/** Real-time data may leave at this many times its rate, and this much of its time at once: a frame, but no key frame. */
const REALTIME_PACING_GAIN = 3;
const FRAME_MS = 75;

/** Bulk data gets this rate, within one to four datagrams in flight, however much of the window real-time data takes. */
const LEAST_BULK_BYTES_PER_MS = 30;

/** A sender that has never been held back looks at the path no more often, which spares a full server the work. */
const UNLIMITED_SAMPLE_MS = 80;

/** How long real-time data counts as present, a cut as recent, and the queue as too short for the usual target. */
const REALTIME_PRESENT_MS = 1000;
const RECENT_CUT_MS = 2000;
const SHORT_QUEUE_AFTER_CUT_MS = 10_000;

const NO_LOSS = { share: 0, isOverflow: false };

/** What the controller needs to know of a datagram whose fate is settled. */
export interface Settled {
  readonly sentMs: number;
  readonly bytes: number;
  readonly deliveredAtSend: number;
  readonly isLimited: boolean;
}

/**
 * Is told what happens to datagrams, and decides the windows and rates. Bulk data gets the less of what delay and loss
 * allow. Real-time data gets that too, or else a window of its own. See docs/recovery.md.
 */
export class CongestionController {
  /** Outside an RTT probe. */
  #windowBytes = INITIAL_WINDOW_BYTES;
  #pacingBytesPerMs = (PACING_GAIN * INITIAL_WINDOW_BYTES) / ASSUMED_RTT_MS;
  #segmentBytes = SEGMENT_BYTES;
  #realtimeSentAtMs = LONG_AGO_MS;
  /** When the last acknowledgement came, or else when data first left after a rest. */
  #heardAtMs = 0;
  #sampledAtMs = LONG_AGO_MS;
  readonly #clock: Clock;
  readonly #window: DelayWindow;
  readonly #realtime = new RealtimeWindow();
  /** From the first loss or wait on. Most games on a clean link never need it. */
  #limit: LossLimit | undefined = undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#window = new DelayWindow(clock);
  }

  /** Bulk data may leave while less than this is in flight in all. */
  get bulkWindowBytes(): number {
    return Math.min(this.#windowBytes, Math.max(this.#window.probeBytes, 2 * this.#segmentBytes));
  }

  /** It may also leave while less than this of its own is in flight. */
  get leastBulkBytes(): number {
    const { delay, roundMs } = this.#window;
    const bytes = Math.min(LEAST_BULK_BYTES_PER_MS * delay.minRttMs, (this.#limitBytesPerMs() * roundMs) / 2);
    return Math.min(Math.max(bytes, this.#segmentBytes), 4 * this.#segmentBytes) - this.#segmentBytes / 2;
  }

  /** Real-time data may leave while all that is in flight stays within this. */
  get sharedWindowBytes(): number {
    return this.#windowBytes + HEADROOM_SEGMENTS * this.#segmentBytes;
  }

  /** It may also leave while its own part of what is in flight stays within this. */
  get realtimeWindowBytes(): number {
    const { minRttMs, isMeasured } = this.#window.delay;
    const headroomBytes = HEADROOM_SEGMENTS * this.#segmentBytes;
    if (!isMeasured) return headroomBytes;
    const silenceMs = this.#clock.nowMs - this.#heardAtMs;
    const { share, isOverflow } = this.#limit?.pattern ?? NO_LOSS;
    return (
      headroomBytes + this.#realtime.bytesFor(minRttMs, silenceMs, share, this.#limit?.background ?? 0, isOverflow)
    );
  }

  get bulkBytesPerMs(): number {
    const { probeBytes, pathMs } = this.#window;
    if (probeBytes === Infinity) return this.#pacingBytesPerMs;
    return Math.min(this.#pacingBytesPerMs, (PACING_GAIN * this.bulkWindowBytes) / pathMs);
  }

  get realtimeBytesPerMs(): number {
    return Math.max(this.#pacingBytesPerMs, REALTIME_PACING_GAIN * this.#realtime.bytesPerMs);
  }

  /** What may leave at once after a rest, whatever the pace. It is less toward a queue that has proved short. */
  get burstBytes(): number {
    const hasOverflowed = this.#limitBytesPerMs() < Infinity && this.#limit?.pattern.isOverflow === true;
    const restedBytes = hasOverflowed || this.#hasCutWithin(RECENT_CUT_MS) ? 0 : INITIAL_WINDOW_BYTES;
    return Math.max(restedBytes, FRAME_MS * this.#realtime.bytesPerMs);
  }

  /** Whether data is held back by a window that at least doubles each round. */
  get isOpening(): boolean {
    return this.#window.isOpening && !this.#isCapped();
  }

  get hasQueue(): boolean {
    return this.#window.hasQueue;
  }

  /** Whether loss comes of sending too much, so that repair would only add to it. */
  get isOverloaded(): boolean {
    const limit = this.#limit;
    return limit !== undefined && (limit.isHeavy || (limit.pattern.isOverflow && this.#hasCutWithin(RECENT_CUT_MS)));
  }

  get minRttMs(): number {
    return this.#window.delay.minRttMs;
  }

  get deliveredBytesPerMs(): number {
    return this.#window.deliveredBytesPerMs;
  }

  get deliveredBytes(): number {
    return this.#window.link.deliveredBytes;
  }

  onMtu(mtu: number): void {
    this.#segmentBytes = Math.max(mtu, SEGMENT_BYTES);
  }

  /** A datagram leaves. `isFirst` is whether nothing else is in flight. */
  onSent(isRealtime: boolean, isFirst: boolean): void {
    const { nowMs } = this.#clock;
    if (isRealtime) this.#realtimeSentAtMs = nowMs;
    if (!isFirst) return;
    this.#heardAtMs = nowMs;
    this.#realtime.onResume(nowMs);
  }

  /** A window or a pacer holds data back. */
  onLimited(): void {
    this.#window.onLimited();
    this.#limit ??= new LossLimit(this.#window);
  }

  onDelivered(bytes: number, realtimeBytes: number): void {
    this.#window.link.onDelivered(bytes);
    this.#realtime.onDelivered(realtimeBytes);
  }

  /** A datagram that was taken for lost has arrived. */
  onLateAck(sentMs: number): void {
    this.#limit?.takeBack(sentMs);
  }

  /** Takes each datagram's fate, in the order sent. */
  onSettled({ sentMs, bytes, deliveredAtSend, isLimited }: Settled, isLost: boolean): void {
    const window = this.#window;
    const limit = isLost ? (this.#limit ??= new LossLimit(window)) : this.#limit;
    if (limit === undefined) return;
    const { link } = window;
    link.onSettled(bytes, isLost);
    const roundBytes = link.deliveredBytes - deliveredAtSend;
    const wasSlow = window.isStarting || (!isLimited && 2 * roundBytes < this.#windowBytes);
    if (!limit.add(sentMs, bytes, isLost, wasSlow)) return;
    // Before any limit, the rate may be rising so fast that what has been delivered lags far behind it.
    const isFirst = limit.bytesPerMs === Infinity;
    const knownBytesPerMs = isFirst ? Math.max(link.bytesPerMs, this.#realtime.bytesPerMs) : link.recentBytesPerMs;
    limit.cut(sentMs, Math.max(roundBytes / window.roundMs, knownBytesPerMs), this.#clock.nowMs);
    window.onCut();
    this.#decide();
  }

  onAcks(sample: AckSample): void {
    const { nowMs } = this.#clock;
    const window = this.#window;
    const limit = this.#limit;
    this.#heardAtMs = nowMs;
    if (!window.hasBeenLimited && nowMs - this.#sampledAtMs < UNLIMITED_SAMPLE_MS) return;
    this.#sampledAtMs = nowMs;
    const isBesideRealtime = nowMs - this.#realtimeSentAtMs < REALTIME_PRESENT_MS;
    window.add(
      sample,
      isBesideRealtime,
      this.#hasCutWithin(SHORT_QUEUE_AFTER_CUT_MS),
      this.#isCapped(),
      limit?.isHeavy === true,
    );
    this.#realtime.update(nowMs);
    if (limit?.advance(window.delay.gapMs, sample.isLimited)) window.restore(limit.usualBytesPerMs);
    this.#decide();
  }

  /** For `prefetchParts`. */
  prefetch(): number {
    return this.#pacingBytesPerMs + this.#realtime.bytesPerMs + this.#window.prefetch();
  }

  #limitBytesPerMs(): number {
    return this.#limit?.bytesPerMs ?? Infinity;
  }

  /** Whether loss allows less than delay does. */
  #isCapped(): boolean {
    return this.#pacingBytesPerMs >= this.#limitBytesPerMs();
  }

  #hasCutWithin(spanMs: number): boolean {
    return this.#limit !== undefined && this.#clock.nowMs - this.#limit.cutAtMs < spanMs;
  }

  #decide(): void {
    const { bytes, roundMs, pacingMs } = this.#window;
    const leastBytes = 2 * this.#segmentBytes;
    const limitBytesPerMs = this.#limitBytesPerMs();
    this.#windowBytes = Math.max(Math.min(bytes, Math.ceil(PACING_GAIN * limitBytesPerMs * roundMs)), leastBytes);
    this.#pacingBytesPerMs = Math.min((PACING_GAIN * Math.max(bytes, leastBytes)) / pacingMs, limitBytesPerMs);
  }
}
