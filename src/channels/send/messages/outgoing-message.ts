import { RangeSet } from '../../../buffers/range-set.js';
import type { DeltaCoding } from '../../../wire/datagram-writer.js';
import type { Lane } from '../../lane-table.js';
import type { Chunk, SharedMessage } from '../memory/chunk.js';
import type { MessageKey } from './message-options.js';

/** A lane as its messages know it: its name, and its account with `SendMemory`, which alone writes to it. */
export interface LaneAccount extends Lane {
  readonly isReliable: boolean;
  memoryBytes: number;
  /** The chunk that its next small message may join. */
  openChunk: Chunk | undefined;
}

export enum MessageState {
  /** Nothing of it has been transmitted, so it has no number on the wire yet. */
  Queued,
  Sent,
  /** Acknowledged, but its receipt waits: the peer holds it behind an earlier message. */
  Held,
  /** Given up, and kept until the peer acknowledges that it should skip it. */
  Abandoned,
}

/** What only some messages need, kept apart so that the rest stay small. */
export class MessageExtras {
  deadlineMs = Infinity;
  /** Its place in the heap of deadlines, or -1. */
  heapIndex = -1;
  ackedRanges: RangeSet | undefined = undefined;
  ackedBytes = 0;
  /** What `sendProgress` was last told. */
  reportedBytes = 0;
  /** Whether its lost fragments are resent even after it has left whole, in a mode that would give it up. */
  resendsFragments = false;
  resentBytes = 0;
  /** Set once it has begun to leave in delta frames. */
  coding: DeltaCoding | undefined = undefined;
  /** What travels in place of its bytes, for as long as it may be transmitted. */
  delta: SharedMessage | undefined = undefined;

  constructor(
    readonly receipt = false,
    public key: MessageKey | undefined = undefined,
    readonly ttlMs = Infinity,
    readonly wantsDelta = false,
  ) {}
}

export const NOT_AGED_YET = -1;

/**
 * The record of a message. Plain reliable messages of one length, sent in a row, share one until they must be
 * told apart, so that a burst costs little more than its bytes.
 */
export class OutgoingMessage {
  /** How many messages it stands for. Their ids, numbers and bytes follow on from the first one's. */
  count = 1;
  id = 0;
  lane: LaneAccount = undefined as never;
  state = MessageState.Queued;
  length = 0;
  /** Where its bytes are, for as long as they may be transmitted. */
  chunk: Chunk | undefined = undefined;
  offset = 0;
  number = 0;
  /** Where it ends, in its lane's count of bytes toward the peer's receive window. */
  windowOffset = 0;
  bornMs = NOT_AGED_YET;
  extras: MessageExtras | undefined = undefined;
  previous: OutgoingMessage | undefined = undefined;
  next: OutgoingMessage | undefined = undefined;

  get wantsReceipt(): boolean {
    return this.extras !== undefined && this.extras.receipt;
  }

  /** The length of what its fragments carry. */
  get wireLength(): number {
    return this.extras?.coding?.deltaBytes ?? this.length;
  }

  /** Whether it is dropped for waiting too long. One with a deadline or a key waits until that ends it. */
  get mayGoStale(): boolean {
    const { extras } = this;
    return extras === undefined || (extras.ttlMs === Infinity && extras.key === undefined);
  }

  /** The first byte from `offset` on that has not been acknowledged. */
  nextMissing(offset: number): number {
    return this.extras?.ackedRanges?.nextMissing(offset) ?? offset;
  }

  /** Records an acknowledged fragment, and returns whether any of it was news. */
  acknowledge(start: number, end: number): boolean {
    const extras = (this.extras ??= new MessageExtras());
    const newBytes = (extras.ackedRanges ??= new RangeSet()).add(start, end);
    extras.ackedBytes += newBytes;
    return newBytes > 0;
  }
}
