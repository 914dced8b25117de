import type { BufferPool } from '../buffers/buffer-pool.js';
import type { DatagramWriter } from '../wire/datagram-writer.js';
import {
  MAX_DATAGRAM_SYMBOLS,
  MAX_SYMBOL_SOURCES,
  MAX_WIDE_SYMBOL_BYTES,
  MAX_WIDE_SYMBOL_SOURCES,
  REPAIR_HEADER_BYTES,
} from '../wire/format.js';
import { Cadence } from './cadence.js';
import { coefficient, wordCount, wordsOf } from './galois.js';
import { type LossRate, symbolsPerBlock, symbolsPerSource } from './policy.js';
import { SourceWindow } from './source-window.js';

/** The most symbols that stay owed when no source is left: none is due, but the next source will get one. */
const ALMOST_ONE = 0.99;

/** Extra symbols at the start of a silence, which may be an outage that took several sources. */
const SILENCE_SYMBOLS = 5;

/** Sources further apart than this many datagrams share no symbol, so that 16 bits name the datagram of each. */
const LONGEST_SOURCE_GAP = 1024;

/** A source frame in a finished datagram. */
export interface Source {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly isBulk: boolean;
  /** Whether it is part of a message that the next will have replaced before a later block's symbols could help. */
  readonly isShortLived: boolean;
}

// A symbol is summed here, as its place in a datagram need not start a word.
const sumBytes = new Uint8Array(MAX_WIDE_SYMBOL_BYTES);
const sumWords = wordsOf(sumBytes);

/**
 * Sends linear combinations of the sources in flight, from which the peer rebuilds those that it lacks. Sources that
 * leave together are a burst, which is cut into blocks that one symbol can cover. A block's symbols follow it at once.
 * A lone source's symbol is piggybacked on the next source.
 */
export class RepairEncoder {
  nextSource = 0;
  /** Whether the peer reads the wide frames, which take any mode and full datagrams. */
  isWide = false;
  readonly #sources: SourceWindow;
  /** What the MTU leaves for a source. */
  #sourceRoomBytes = MAX_WIDE_SYMBOL_BYTES;
  /** Its fraction is carried on to later sources. */
  #owedSymbols = 0;
  /** Symbols are owed that wait for nothing: a block's, or one that did not fit beside the data. */
  #isDueNow = false;
  /** Whether the last datagram for symbols alone had no room for one. */
  #wasCrowdedOut = false;
  /** The newest source's datagram, and when it left. */
  #addedSequence = 0;
  #addedAtMs = 0;
  readonly #cadence = new Cadence();
  /** Whether the newest source is bulk data. */
  #isBulk = false;
  /** The oldest source at the last silence. */
  #silentSource = -1;
  /** The open block's first source, and how many blocks of its burst came before it. */
  #blockStart = 0;
  #blockCount = 0;
  /** Sources before this are settled or short-lived: of no more use once their block's symbols have left. */
  #spentBefore = 0;
  /** Two plain sums over the same sources would say the same, so the next may cover none before this. */
  #plainFrom = 0;

  constructor(pool: BufferPool) {
    this.#sources = new SourceWindow(pool, 0);
  }

  /** When a symbol must leave, with or without data. */
  get dueMs(): number {
    if (this.#sourceCount() === 0) return Infinity;
    if (this.#isDueNow) return 0;
    if (this.#owedSymbols < 1) return Infinity;
    return this.#addedAtMs + this.#cadence.waitMs;
  }

  /** Whether symbols go before any more data. */
  get isDueNow(): boolean {
    return this.#isDueNow && this.#sourceCount() > 0;
  }

  /** A symbol never covers sources of both kinds. */
  widen(): void {
    this.isWide = true;
    this.release();
  }

  /** Once the MTU has fallen, a symbol over the earlier sources may fit no datagram. */
  fitTo(sourceRoomBytes: number): void {
    if (sourceRoomBytes < this.#sourceRoomBytes && this.#symbolBytes() > sourceRoomBytes) this.release();
    this.#sourceRoomBytes = sourceRoomBytes;
  }

  /** Keeps a copy of a source, which leaves in the datagram `sequence`. */
  add({ bytes, start, isBulk, isShortLived }: Source, sequence: number, loss: LossRate, nowMs: number): void {
    const sources = this.#sources;
    const source = this.nextSource++;
    const reach = this.isWide ? MAX_WIDE_SYMBOL_SOURCES : MAX_SYMBOL_SOURCES;
    sources.slideTo(this.nextSource - reach);
    // A source's first byte is not protected.
    sources.put(source, bytes, start + 1);
    if (this.isWide) sources.stamp(source, sequence);
    if (isShortLived) this.#spentBefore = this.nextSource;
    if (source === this.#blockStart) this.#cadence.onSent(nowMs);
    this.#isBulk = isBulk;
    this.#addedAtMs = nowMs;
    this.#addedSequence = sequence;
    // The burst's length is not known yet. Two more blocks are allowed for.
    if (this.nextSource - this.#blockStart === reach) this.#closeBlock(loss, ++this.#blockCount + 2);
  }

  /** The lanes that are repaired have nothing more to send for now. */
  endBurst(loss: LossRate): void {
    const isLone = this.nextSource - this.#blockStart === 1 && this.#blockCount === 0;
    if (isLone && this.#spentBefore <= this.#blockStart) this.#closeLoneSource(loss);
    else if (this.#blockStart < this.nextSource) this.#closeBlock(loss, this.#blockCount + 1);
    this.#blockCount = 0;
  }

  /** Sources up to this one have arrived or will be resent, so symbols need not cover them once their block is closed. */
  settle(source: number): void {
    this.#spentBefore = Math.max(this.#spentBefore, source + 1);
    this.#dropSpent();
  }

  /** Forgets every source. */
  release(): void {
    this.#sources.slideTo((this.#blockStart = this.nextSource));
    this.#owedSymbols = this.#blockCount = 0;
    this.#isDueNow = this.#wasCrowdedOut = false;
  }

  /** The oldest source should have been acknowledged by now, and nothing after it has been. */
  onSilence(): void {
    const { oldest } = this.#sources;
    // Long symbols would add much to a link that may only be slow.
    if (this.#sourceCount() === 0 || this.#symbolBytes() > MAX_WIDE_SYMBOL_BYTES / 4) return;
    this.#owedSymbols += oldest === this.#silentSource ? 1 : Math.min(SILENCE_SYMBOLS, this.#sourceCount() - 1);
    this.#silentSource = oldest;
  }

  /** Writes the symbols that are owed and fit, and returns how many. Beside data, they need not be due yet. */
  write(writer: DatagramWriter, sequence: number, nowMs: number, isBesideData: boolean): number {
    if (sequence - this.#addedSequence > LONGEST_SOURCE_GAP) this.release();
    if (this.#sourceCount() === 0 || this.#owedSymbols < 1 || (!isBesideData && nowMs < this.dueMs)) return 0;
    const symbolBytes = this.#symbolBytes();
    const most = Math.min(this.#sourceCount(), MAX_DATAGRAM_SYMBOLS);
    let count = 0;
    for (; count < most && this.#owedSymbols >= 1 && writer.room >= REPAIR_HEADER_BYTES + symbolBytes; count++) {
      this.#writeSymbol(writer, sequence, count, symbolBytes);
      this.#owedSymbols--;
    }
    // A symbol that an acknowledgement crowds out gets one more try, as data waits behind it.
    const isCrowdedOut = count === 0 && !isBesideData;
    if (count === most || (isCrowdedOut && this.#wasCrowdedOut)) this.#owedSymbols %= 1;
    this.#wasCrowdedOut = isCrowdedOut && !this.#wasCrowdedOut;
    this.#isDueNow = this.#owedSymbols >= 1;
    this.#dropSpent();
    return count;
  }

  #sourceCount(): number {
    return this.nextSource - this.#sources.oldest;
  }

  #symbolBytes(): number {
    const sources = this.#sources;
    let bytes = 0;
    for (let source = sources.oldest; source < this.nextSource; source++) {
      bytes = Math.max(bytes, sources.lengthOf(source));
    }
    return bytes;
  }

  #closeLoneSource(loss: LossRate): void {
    const rate = symbolsPerSource(loss, this.#sources.lengthOf(this.#blockStart), this.#cadence.isSparse);
    this.#owedSymbols = Math.min(this.#owedSymbols + rate, MAX_DATAGRAM_SYMBOLS);
    this.#blockStart = this.nextSource;
  }

  #closeBlock(loss: LossRate, blockCount: number): void {
    const count = symbolsPerBlock(loss, this.nextSource - this.#blockStart, blockCount, this.#isBulk);
    this.#blockStart = this.nextSource;
    this.#owedSymbols = count + (this.#owedSymbols % 1);
    this.#isDueNow = count > 0;
    this.#dropSpent();
  }

  #dropSpent(): void {
    if (this.#isDueNow) return;
    this.#sources.slideTo(Math.min(this.#spentBefore, this.#blockStart));
    if (this.#sourceCount() === 0) this.#owedSymbols = Math.min(this.#owedSymbols, ALMOST_ONE);
  }

  #writeSymbol(writer: DatagramWriter, sequence: number, index: number, symbolBytes: number): void {
    const sources = this.#sources;
    const isPlain = this.isWide && sources.oldest >= this.#plainFrom;
    if (isPlain) this.#plainFrom = this.nextSource;
    for (let word = wordCount(symbolBytes) - 1; word >= 0; word--) sumWords[word] = 0;
    for (let source = sources.oldest; source < this.nextSource; source++) {
      sources.addTo(sumWords, 0, source, isPlain ? 1 : coefficient(sequence, index, source));
    }
    writer.repair(this.isWide, isPlain, sources.oldest, this.#sourceCount(), symbolBytes);
    writer.copy(sumBytes, 0, symbolBytes);
  }
}
