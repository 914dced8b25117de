// How data is protected from loss, and how much: by copies where it is small, and otherwise by symbols.

/** The share of messages that symbols may leave late. It is half of one in a hundred, as loss is only estimated. */
const LATE_SHARE = 0.005;

/** The same for a message of several datagrams. It is half as much again, as each of its symbols costs a full one. */
const LATE_SHARE_OF_LARGE = 1.5 * LATE_SHARE;

/** The same for copies. They cost little, and a late input also holds up a round trip of those behind it. */
const LATE_SHARE_OF_SMALL = 1 / 50_000;

/** A link that has been clean is still expected to lose this much, which calls for one copy. */
const LEAST_LOSS = 0.001;

/** Datagrams added to the mean run of losses, before any run has been measured. */
const BURST_MARGIN = 2;

/** A symbol costs this much beyond its data, in its own headers and those of its datagram. A copy of less is cheaper. */
export const SMALL_BYTES = 48;

/** A longer message is copied as well, if it is no more than this share of the datagram that it left in. */
const SMALL_SHARE = 1 / 8;

/** Copies end at an acknowledgement, or at this count: 200 ms of a game at 60 Hz. */
const MOST_COPIES = 12;

/** A longer symbol than this costs more than a datagram's headers do, and is sent less often, down to half as often. */
const CHEAP_SYMBOL_BYTES = 200;

/** A message that loses this many fragments on average would seldom arrive whole by itself. */
const RISKY_LOSSES = 0.3;

export interface LossRate {
  readonly share: number;
  /** The mean length of a run of losses. */
  readonly burst: number;
  /** How many runs that mean comes from, where they may be few. */
  readonly runCount?: number;
}

/** Whether reliable messages of `bytes` in all are cheap to copy, beside a datagram of `datagramBytes`. */
export function isSmall(bytes: number, datagramBytes: number): boolean {
  return bytes <= Math.max(SMALL_BYTES, SMALL_SHARE * datagramBytes);
}

/** The fewest copies with which a small message is late seldom enough. It is late if it is lost and so are they all. */
export function copyCount({ share, burst, runCount = Infinity }: LossRate): number {
  const first = Math.max(share, LEAST_LOSS);
  // The first few runs may be short by chance, so their mean gets a margin that fades.
  const likelyBurst = burst + BURST_MARGIN / (runCount + 1);
  const next = share === 0 ? first : Math.max(first, 1 - 1 / likelyBurst);
  return Math.min(Math.ceil(Math.log(LATE_SHARE_OF_SMALL / first) / Math.log(Math.min(next, 0.99))), MOST_COPIES);
}

/** Whether the first copy leaves at once, in a datagram of its own. That saves a tick, for a third more bytes at most. */
export function isWorthOwnDatagram({ share }: LossRate, bytes: number, datagramBytes: number): boolean {
  return share > LATE_SHARE && 3 * (bytes + SMALL_BYTES) <= datagramBytes + SMALL_BYTES;
}

/**
 * The symbols for each source of a sender of one datagram at a time: r, at most 1, for a loss of p.
 *
 * A steady sender's symbols come every 1/r datagrams, so a loss leaves (1/r - 1) / 2 of them waiting for more than a
 * tick. From a sender that is mostly idle no later symbol comes in time, and a loss is late unless its own symbol is sent and arrives. Either
 * share, times p, is set to `LATE_SHARE`.
 */
export function symbolsPerSource({ share, burst }: LossRate, sourceBytes: number, isSparse: boolean): number {
  const loss = share * burst;
  const steadyRate = loss / (loss + 2 * LATE_SHARE);
  const rate = Math.min(1, Math.max(steadyRate, isSparse ? 1 - LATE_SHARE / loss : 0) / (1 - share));
  return sourceBytes <= CHEAP_SYMBOL_BYTES ? rate : rate * Math.max(0.5, Math.sqrt(CHEAP_SYMBOL_BYTES / sourceBytes));
}

/**
 * The symbols for `sourceCount` datagrams that leave together, never more than those. A burst of several blocks needs
 * them all, and so gives their `blockCount` so far. Where the link has room, it is the fewest that leave few enough late.
 * Where it `isFull`, symbols take the place of data, and one is added only while it saves more than it costs.
 */
export function symbolsPerBlock({ share }: LossRate, sourceCount: number, blockCount: number, isFull: boolean): number {
  // The chance that the last datagram needed is the last of `count` symbols: a negative binomial distribution.
  let chance = (1 - share) ** sourceCount;
  let rebuilt = chance;
  for (let count = 0; count < sourceCount; count++) {
    chance *= (share * (sourceCount + count)) / (count + 1);
    const isEnough = isFull
      ? blockCount * chance * (sourceCount + count) < rebuilt
      : blockCount * (1 - rebuilt) <= LATE_SHARE_OF_LARGE;
    if (isEnough) return count;
    rebuilt += chance;
  }
  return sourceCount;
}

/** The length from which a message that has no symbols should have its lost fragments resent, whatever its mode. */
export function riskyBytes({ share }: LossRate, datagramBytes: number): number {
  return (RISKY_LOSSES * datagramBytes) / share;
}
