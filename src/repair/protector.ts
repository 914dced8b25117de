import { DatagramDraft } from '../channels/send/frames/datagram-draft.js';
import type { LaneSpan } from '../channels/send/lanes/send-lane.js';
import { SpanRole } from '../channels/send/lanes/span.js';
import type { Scheduler } from '../channels/send/scheduling/scheduler.js';
import { SOURCE_HEADER_BYTES } from '../wire/format.js';
import { isExactlyOnce, Qos } from '../wire/qos.js';
import type { Copies } from './copies.js';
import type { RepairEncoder } from './encoder.js';
import { copyCount, isSmall, isWorthOwnDatagram, type LossRate, riskyBytes } from './policy.js';
import { SourceBuilder } from './source-builder.js';

/** One endpoint's path, and its means of repair, which are made at first use. */
export interface RepairPath {
  readonly loss: LossRate;
  readonly mtu: number;
  readonly isRepairOn: boolean;
  readonly copies: Copies | undefined;
  useCopies(): Copies;
  /** None while data is to get no symbols. */
  encoderFor(isBulk: boolean): RepairEncoder | undefined;
}

/** Has the lanes write into a datagram, and chooses for what they write between copies, symbols and no protection. */
export class Protector {
  readonly draft = new DatagramDraft();
  readonly source = new SourceBuilder(this.draft);

  /** Writes the copies that are owed and then the real-time lanes. Returns whether there were any copies. */
  writeRealtime(scheduler: Scheduler, path: RepairPath, nowMs: number): boolean {
    const { draft } = this;
    const earlierSpans = draft.spans;
    const hasData = scheduler.hasRealtime;
    draft.wholeReliableBytes = 0;
    path.copies?.write(draft, nowMs);
    const hasCopies = draft.spans !== earlierSpans;
    // A lane's only message may have left in a frame of copies.
    if (hasCopies) scheduler.reviewRealtime();
    if (scheduler.hasRealtime) this.#writeRealtimeLanes(scheduler, path);
    if (hasData) path.copies?.cadence.onSent(nowMs);
    if (draft.wholeReliableBytes > 0 && path.isRepairOn) this.#oweCopies(earlierSpans, path, nowMs);
    return hasCopies;
  }

  /** Bulk data gets symbols only for large messages that a newer one may replace before a resend could arrive. */
  writeBulk(scheduler: Scheduler, path: RepairPath): void {
    const { draft, source } = this;
    const lane = scheduler.nextBulk();
    draft.riskyBytes = 0;
    if (lane === undefined || (source.exists && source.isBulk)) return;
    const encoder = source.exists || isExactlyOnce(lane.qos) ? undefined : path.encoderFor(true);
    if (encoder === undefined || !(encoder.isWide || lane.isReliable)) scheduler.writeBulk(draft);
    else if (encoder.isDueNow) {
      // No source may begin before the symbols that are due. If they could not leave, the data goes unprotected.
      if (!draft.writer.hasFrames) scheduler.writeBulk(draft);
    } else if (source.open(encoder, path.mtu, true)) {
      scheduler.serve(lane, draft);
      if (draft.hasCut) source.close(encoder);
      else source.drop();
    }
  }

  #writeRealtimeLanes(scheduler: Scheduler, path: RepairPath): void {
    const { draft, source } = this;
    const encoder = source.exists ? undefined : path.encoderFor(false);
    draft.riskyBytes = encoder?.isWide ? Infinity : riskyBytes(path.loss, path.mtu);
    // Resends stay outside the source: they would double it, and with it every symbol that covers it.
    if (encoder !== undefined) scheduler.writeReliableRealtime(draft, true);
    if (encoder === undefined || !source.open(encoder, path.mtu, false)) return scheduler.writeRealtime(draft);
    scheduler.writeReliableRealtime(draft, false);
    const reliableEnd = draft.writer.at;
    const reliableSpans = draft.spans;
    if (encoder.isWide) scheduler.writeRealtime(draft);
    const bytesWithoutSource = draft.writer.at - SOURCE_HEADER_BYTES;
    const getsCopies = draft.wholeReliableBytes > 0 && isSmall(draft.wholeReliableBytes, bytesWithoutSource);
    // A message that fits one datagram needs no symbol if it is copied, or if the next will soon replace it.
    if (draft.hasCut) source.close(encoder);
    else if (!getsCopies && source.holds(isExactlyOnce, reliableSpans))
      source.close(encoder, reliableEnd, reliableSpans);
    else source.drop();
    if (!source.exists || !encoder.isWide) scheduler.writeRealtime(draft);
  }

  /** Small messages get copies. So does a larger sequenced one under loss, once it is plain that no newer one follows. */
  #oweCopies(earlierSpans: LaneSpan | undefined, path: RepairPath, nowMs: number): void {
    const { writer, spans, wholeReliableBytes } = this.draft;
    const { loss } = path;
    const areSmall = isSmall(wholeReliableBytes, writer.at);
    for (let span = spans; span !== undefined && span !== earlierSpans; span = span.next) {
      if (span.role !== SpanRole.WholeReliable) continue;
      if (areSmall) {
        const delayMs = isWorthOwnDatagram(loss, wholeReliableBytes, writer.at) ? 0 : 1;
        path.useCopies().add(span, copyCount(loss), delayMs, nowMs);
      } else if (loss.share > 0 && span.lane.qos === Qos.ReliableSequenced) {
        const copies = path.useCopies();
        copies.add(span, 1, copies.cadence.waitMs, nowMs);
      }
    }
  }
}
