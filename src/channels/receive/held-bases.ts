import type { BufferPool } from '../../buffers/buffer-pool.js';
import type { DatagramWriter } from '../../wire/datagram-writer.js';
import { BASE_REPORT_BYTES, CONTROL_HEADER_BYTES, MAX_BASES } from '../../wire/format.js';
import type { Lane } from '../lane-table.js';
import { heldCostOf, type IncomingMessage } from './incoming-message.js';

/** One lane's delivered messages, oldest first, and whether it has had a delta frame since the last sweep. */
interface Shelf {
  readonly messages: IncomingMessage[];
  isInUse: boolean;
}

/** The delivered messages that later deltas may build on, and what the sender has yet to be told about them. */
export class HeldBases {
  usedBytes = 0;
  /** Set for a while after they had to make way, since each time costs the deltas under way. */
  isCrowdedOut = false;
  readonly #pool: BufferPool;
  readonly #shelves = new Map<Lane, Shelf>();
  /** The longest waiting first. */
  readonly #reports = new Map<Lane, { number: number; isMissed: boolean }>();

  constructor(pool: BufferPool) {
    this.#pool = pool;
  }

  get needsSweep(): boolean {
    return this.usedBytes > 0 || this.isCrowdedOut;
  }

  get reportBytes(): number {
    return this.#reports.size === 0 ? 0 : CONTROL_HEADER_BYTES + this.#reports.size * BASE_REPORT_BYTES;
  }

  find(lane: Lane, number: number): IncomingMessage | undefined {
    return this.#shelves.get(lane)?.messages.find((message) => message.number === number);
  }

  isFull(lane: Lane): boolean {
    return this.#shelves.get(lane)?.messages.length === MAX_BASES;
  }

  /** Takes over a message's buffer. */
  keep(lane: Lane, message: IncomingMessage): void {
    const shelf = this.#shelves.get(lane);
    if (shelf === undefined) this.#shelves.set(lane, { messages: [message], isInUse: true });
    else shelf.messages.push(message);
    this.usedBytes += heldCostOf(message.length);
  }

  dropBelow(lane: Lane, number: number): void {
    const messages = this.#shelves.get(lane)?.messages ?? [];
    while (messages.length > 0 && messages[0].number < number) {
      const { length, buffer } = messages.shift() as IncomingMessage;
      this.usedBytes -= heldCostOf(length);
      this.#pool.release(buffer);
    }
    if (messages.length === 0) this.#shelves.delete(lane);
  }

  /** Drops whole lanes' bases until at most `mostBytes` are left. */
  makeWay(mostBytes: number): void {
    for (const lane of this.#shelves.keys()) {
      if (this.usedBytes <= mostBytes) return;
      this.isCrowdedOut = true;
      this.dropBelow(lane, Infinity);
    }
  }

  /** Drops the bases of each lane that has had no delta frame since the last call. */
  sweep(): void {
    this.isCrowdedOut = false;
    for (const [lane, shelf] of this.#shelves) {
      if (!shelf.isInUse) this.dropBelow(lane, Infinity);
      shelf.isInUse = false;
    }
  }

  onDeltaFrame(lane: Lane): void {
    const shelf = this.#shelves.get(lane);
    if (shelf !== undefined) shelf.isInUse = true;
  }

  /** The sender hears of the newest base after each message, kept or not, as the last word may have been lost. */
  onDelivered(lane: Lane): void {
    const newest = this.#shelves.get(lane)?.messages.at(-1);
    if (newest !== undefined) this.#reports.set(lane, { number: newest.number, isMissed: false });
  }

  onMissed(lane: Lane, number: number): void {
    this.#reports.set(lane, { number, isMissed: true });
  }

  /** Writes the reports that fit. */
  writeReports(writer: DatagramWriter): void {
    let count = Math.min(this.#reports.size, Math.floor((writer.room - CONTROL_HEADER_BYTES) / BASE_REPORT_BYTES));
    if (count <= 0) return;
    writer.baseReports(count);
    for (const [lane, { number, isMissed }] of this.#reports) {
      writer.baseReport(lane.channel, lane.qos, number, isMissed);
      this.#reports.delete(lane);
      if (--count === 0) return;
    }
  }
}
