import type { BufferPool } from '../../../buffers/buffer-pool.js';
import { pooledView } from '../../../buffers/view-cache.js';
import { makeDelta, NO_DELTA } from '../../../delta/make.js';
import { Feature, type Features } from '../../../wire/features.js';
import { BASE_USE_MS, MAX_BASES } from '../../../wire/format.js';
import { type Chunk, SharedMessage } from '../memory/chunk.js';
import { baseCostOf, type SendMemory } from '../memory/send-memory.js';
import type { LaneAccount, MessageExtras, OutgoingMessage } from '../messages/outgoing-message.js';

/** A shorter message goes whole, as a delta's header alone would be about as long. */
const SHORTEST_BYTES = 16;

/** Of `maxSendBytes`, what bases may fill. They make way for any message. */
const BASES_SHARE = 0.5;

/** A lasting base ages like any other once this many messages have followed it, as their deltas only grow. */
const LASTING_USES = 4;

/** A message that has left, kept so that a later one can go as the difference from it. */
interface Base {
  readonly number: number;
  readonly copy: SharedMessage;
  /** `Infinity` for one that the peer keeps while the lane is idle. */
  expiresMs: number;
  /** When a fragment of it last left for the first time. */
  writtenMs: number;
  /** Whether the peer has said that it holds it. Only the oldest of a lane can be. */
  isHeld: boolean;
}

/**
 * Turns messages into deltas as they begin to leave. It relies on the peer's reports alone for what the peer holds: an
 * acknowledged message may have been dropped as outdated, or delivered and not kept.
 */
export class DeltaSender {
  /** When a base may next expire. */
  nextMs = Infinity;
  readonly #pool: BufferPool;
  readonly #memory: SendMemory;
  readonly #features: Features;
  /** Oldest first, and never empty. */
  readonly #bases = new Map<LaneAccount, Base[]>();
  #nowMs: number;

  constructor(pool: BufferPool, memory: SendMemory, features: Features, nowMs: number) {
    this.#pool = pool;
    this.#memory = memory;
    this.#features = features;
    this.#nowMs = nowMs;
    features.ask();
  }

  /** Whether a queued message is to leave in delta frames. */
  takes({ extras, length }: OutgoingMessage): boolean {
    return extras?.wantsDelta === true && length >= SHORTEST_BYTES && this.#features.peerReads(Feature.Deltas);
  }

  /** Chooses whether a message that has just got its number goes as a delta, and keeps it as a base if there is room. */
  encode(message: OutgoingMessage): void {
    const { lane, number, length } = message;
    const chunk = message.chunk as Chunk;
    const extras = message.extras as MessageExtras;
    const bases = this.#bases.get(lane) ?? [];
    const oldest = bases.at(0);
    const bytes = pooledView(chunk.bytes, message.offset, length);
    const shared = chunk instanceof SharedMessage ? chunk : undefined;
    const delta = oldest?.isHeld ? this.#deltaOf(bytes, shared, oldest.copy) : undefined;
    if (delta !== undefined && this.#hasRoomFor(delta.length)) this.#memory.attachDelta(message, delta);
    delta?.release();

    if (oldest?.expiresMs === Infinity && number - oldest.number >= LASTING_USES) this.#startAging(oldest);
    if (!this.#isWithinShare(length)) this.#dropIdleBases(lane);
    const isKept = bases.length < MAX_BASES && this.#isWithinShare(length) && this.#hasRoomFor(length);
    const deltaBytes = extras.delta?.length;
    extras.coding = { baseDistance: number - (oldest?.number ?? number), isKept, deltaBytes };
    if (!isKept) return;
    const copy = shared?.hold() ?? new SharedMessage(bytes, undefined, this.#pool);
    const base = { number, copy, expiresMs: Infinity, writtenMs: this.#nowMs, isHeld: false };
    this.#memory.chargeBase(copy, 1);
    this.#startAging(base);
    if (bases.push(base) === 1) this.#bases.set(lane, bases);
  }

  /** The two newest bases do not age while the newer is being sent, or on a slow link they would expire before use. */
  onFragment({ lane, number }: OutgoingMessage): void {
    const bases = this.#bases.get(lane);
    const newest = bases?.at(-1);
    if (bases === undefined || newest?.number !== number || newest.writtenMs === this.#nowMs) return;
    for (const base of bases.slice(-2)) base.expiresMs += this.#nowMs - newest.writtenMs;
    newest.writtenMs = this.#nowMs;
  }

  /** The peer holds this message, so older ones are needed no more. */
  onHeld(lane: LaneAccount, number: number): void {
    const bases = this.#bases.get(lane) ?? [];
    const at = bases.findIndex((base) => base.number === number);
    if (at < 0 || bases[at].isHeld) return;
    bases[at].isHeld = true;
    // An idle peer keeps its newest base and the one last named. This base will be one of those until another is held.
    if (at === bases.length - 1 && this.#features.peerReads(Feature.LastingBases)) bases[at].expiresMs = Infinity;
    this.#drop(lane, (base) => base.number < number);
  }

  /** The peer could not rebuild this message, so nothing up to it can be relied on. */
  onMissed(lane: LaneAccount, number: number): void {
    this.#drop(lane, (base) => base.number <= number);
  }

  expire(nowMs: number): void {
    this.#nowMs = nowMs;
    if (nowMs < this.nextMs) return;
    this.nextMs = Infinity;
    for (const [lane, bases] of this.#bases) {
      this.#drop(lane, (base) => base.expiresMs <= nowMs);
      for (const { expiresMs } of bases) this.nextMs = Math.min(this.nextMs, expiresMs);
    }
  }

  dropBases(): void {
    for (const lane of this.#bases.keys()) this.#drop(lane, () => true);
    this.nextMs = Infinity;
  }

  /** A delta for the caller to release, unless it would be no shorter. A broadcast's peers share one. */
  #deltaOf(bytes: Uint8Array, shared: SharedMessage | undefined, base: SharedMessage): SharedMessage | undefined {
    const known = shared !== undefined && base.tally !== undefined ? (shared.deltas ??= new Map()) : undefined;
    if (known?.has(base)) return known.get(base)?.hold();
    const pool = this.#pool;
    const output = pool.acquire(bytes.length);
    const length = makeDelta(pooledView(base.bytes, 0, base.length), bytes, output, bytes.length - 1);
    const tally = known === undefined ? undefined : shared?.tally;
    const delta = length === NO_DELTA ? undefined : new SharedMessage(output.subarray(0, length), tally, pool);
    pool.release(output);
    known?.set(base, delta?.hold());
    return delta;
  }

  #startAging(base: Base): void {
    base.expiresMs = this.#nowMs + BASE_USE_MS;
    this.nextMs = Math.min(this.nextMs, base.expiresMs);
  }

  #dropIdleBases(except: LaneAccount): void {
    for (const lane of this.#bases.keys()) {
      if (lane !== except) this.#drop(lane, (base) => base.writtenMs + BASE_USE_MS <= this.#nowMs);
    }
  }

  #isWithinShare(byteLength: number): boolean {
    return this.#memory.baseBytes + baseCostOf(byteLength) <= BASES_SHARE * this.#memory.maxBytes;
  }

  #hasRoomFor(byteLength: number): boolean {
    return this.#memory.usedBytes + baseCostOf(byteLength) <= this.#memory.maxBytes;
  }

  #drop(lane: LaneAccount, isDropped: (base: Base) => boolean): void {
    const bases = this.#bases.get(lane) ?? [];
    let keptCount = 0;
    for (const base of bases) {
      if (isDropped(base)) {
        this.#memory.chargeBase(base.copy, -1);
        base.copy.release();
      } else bases[keptCount++] = base;
    }
    bases.length = keptCount;
    if (keptCount === 0) this.#bases.delete(lane);
  }
}
