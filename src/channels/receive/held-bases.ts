import type { BufferPool } from '../../buffers/buffer-pool.js';
import type { DatagramWriter } from '../../wire/datagram-writer.js';
import { BASE_REPORT_BYTES, CONTROL_HEADER_BYTES, MAX_BASES } from '../../wire/format.js';
import type { Lane } from '../lane-table.js';
import { heldCostOf, type IncomingMessage } from './incoming-message.js';

/** An idle lane keeps its newest base, and the one last used in case the sender never heard of the newest. */
const LASTING_BASES = 2;

interface LaneBases {
  /** Oldest first. */
  readonly messages: IncomingMessage[];
  /** Whether the lane has had a delta frame since the last sweep, and since the one before. */
  hasNewFrame: boolean;
  isInUse: boolean;
}

/** The delivered messages that later deltas may build on, and what the sender has yet to be told about them. */
export class HeldBases {
  usedBytes = 0;
  /** After bases had to make way, none is kept until the next sweep, since each drop loses the deltas under way. */
  isCrowdedOut = false;
  readonly #pool: BufferPool;
  readonly #lanes = new Map<Lane, LaneBases>();
  /** The longest waiting first. */
  readonly #reports = new Map<Lane, { number: number; isMissed: boolean }>();

  constructor(pool: BufferPool) {
    this.#pool = pool;
  }

  get needsSweep(): boolean {
    for (const { isInUse } of this.#lanes.values()) if (isInUse) return true;
    return this.isCrowdedOut;
  }

  get reportBytes(): number {
    return this.#reports.size === 0 ? 0 : CONTROL_HEADER_BYTES + this.#reports.size * BASE_REPORT_BYTES;
  }

  find(lane: Lane, number: number): IncomingMessage | undefined {
    return this.#lanes.get(lane)?.messages.find((message) => message.number === number);
  }

  isFull(lane: Lane): boolean {
    return this.#lanes.get(lane)?.messages.length === MAX_BASES;
  }

  /** Takes over a message's buffer. */
  keep(lane: Lane, message: IncomingMessage): void {
    const bases = this.#lanes.get(lane);
    if (bases === undefined) this.#lanes.set(lane, { messages: [message], hasNewFrame: true, isInUse: true });
    else bases.messages.push(message);
    this.usedBytes += heldCostOf(message.length);
  }

  dropBelow(lane: Lane, number: number): void {
    const messages = this.#lanes.get(lane)?.messages ?? [];
    while (messages.length > 0 && messages[0].number < number) this.#free(messages.shift() as IncomingMessage);
    if (messages.length === 0) this.#lanes.delete(lane);
  }

  /** Drops whole lanes' bases until at most `mostBytes` are left. */
  makeWay(mostBytes: number): void {
    for (const lane of this.#lanes.keys()) {
      if (this.usedBytes <= mostBytes) return;
      this.isCrowdedOut = true;
      this.dropBelow(lane, Infinity);
    }
  }

  /** Makes room for a lane that is in use. */
  dropIdle(): void {
    for (const [lane, { isInUse }] of this.#lanes) if (!isInUse) this.dropBelow(lane, Infinity);
  }

  /** Keeps only the first and last base of each lane that has had no delta frame since the last call. */
  sweep(): void {
    this.isCrowdedOut = false;
    for (const bases of this.#lanes.values()) {
      const { messages } = bases;
      bases.isInUse = bases.hasNewFrame;
      bases.hasNewFrame = false;
      if (bases.isInUse) continue;
      for (const message of messages.splice(1, messages.length - LASTING_BASES)) this.#free(message);
    }
  }

  onDeltaFrame(lane: Lane): void {
    const bases = this.#lanes.get(lane);
    if (bases !== undefined) bases.hasNewFrame = bases.isInUse = true;
  }

  /** The sender hears of the newest base after each message, kept or not, as the last report may have been lost. */
  onDelivered(lane: Lane): void {
    const newest = this.#lanes.get(lane)?.messages.at(-1);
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

  #free({ length, buffer }: IncomingMessage): void {
    this.usedBytes -= heldCostOf(length);
    this.#pool.release(buffer);
  }
}
