import type { Dice } from '../../dice.js';

/** What befalls a link over time. */
export interface Effects {
  /** The link is `times` as fast until `atMs`, with the same bytes of queue. */
  fall?: { atMs: number; times: number };
  /** The rate takes a new level this often, in milliseconds. */
  steps?: number;
  /** The rate wanders, with about this share as its standard deviation. */
  wander?: number;
  /** Packets leave in batches, as Wi-Fi aggregates them, at random with this mean gap in milliseconds. */
  aggregate?: number;
  /** The same at a fixed gap, as with power saving or a cell's grants. */
  batch?: number;
  /** The radio is away, to look for other networks. */
  scan?: { everyMs: number; lastsMs: number };
  /** This share of a cell's blocks is sent again by the radio (hybrid ARQ). */
  harq?: number;
  /** A new cell or satellite: a stall, perhaps with loss, and then another rate and delay. */
  handover?: { everyMs: number; stallMs: number; shiftMs: number; loss: number };
  loss?: number;
  /** Loss of this share in all, in bursts (a Gilbert-Elliott model in time). */
  bursts?: { share: number; meanMs: number };
}

/** A link's state in each millisecond. It is drawn beforehand, so that all who play a case meet the same link. */
export interface Timeline {
  readonly bytesPerMs: Float64Array;
  /** Added delay, which keeps packets in order. */
  readonly holdMs: Float64Array;
  readonly loss: Float64Array;
}

/** `shared` draws the same for both directions of a path, and `own` does not. */
interface Luck {
  shared: Dice;
  own: Dice;
}

const LOSS_IN_BURST = 0.75;
/** Scans and handovers leave the start of a case alone. */
const FIRST_BREAK_MS = 4000;

/** Cuts the whole timeline into spells, and visits each. */
function eachSpell(
  { loss: { length } }: Timeline,
  lengthMs: (fromMs: number) => number,
  visit: (fromMs: number, toMs: number) => void,
): void {
  for (let fromMs = 0; fromMs < length;) {
    const toMs = Math.min(length, fromMs + lengthMs(fromMs));
    visit(fromMs, toMs);
    fromMs = toMs;
  }
}

function scale({ bytesPerMs }: Timeline, fromMs: number, toMs: number, factor: number): void {
  for (let ms = fromMs; ms < toMs; ms++) bytesPerMs[ms] *= factor;
}

function holdForBatches(timeline: Timeline, gapMs: () => number): void {
  eachSpell(timeline, gapMs, (fromMs, toMs) => {
    for (let ms = fromMs; ms < toMs; ms++) timeline.holdMs[ms] += toMs - 1 - ms;
  });
}

type Settings = Required<Effects>;

const EFFECTS: { [Name in keyof Settings]: (timeline: Timeline, setting: Settings[Name], luck: Luck) => void } = {
  fall: (timeline, { atMs, times }) => scale(timeline, 0, atMs, times),
  steps(timeline, everyMs, { shared }) {
    eachSpell(
      timeline,
      () => everyMs,
      (fromMs, toMs) => scale(timeline, fromMs, toMs, shared.between(0.3, 1)),
    );
  },
  wander(timeline, depth, { own }) {
    let level = 0;
    eachSpell(
      timeline,
      () => 100,
      (fromMs, toMs) => {
        level = 0.8 * level + 2.08 * depth * (own.random() - 0.5);
        scale(timeline, fromMs, toMs, Math.exp(level));
      },
    );
  },
  aggregate: (timeline, meanMs, { own }) => holdForBatches(timeline, () => own.waitMs(meanMs)),
  batch: (timeline, everyMs) => holdForBatches(timeline, () => everyMs),
  scan({ bytesPerMs }, { everyMs, lastsMs }, { shared }) {
    for (let ms = shared.whole(FIRST_BREAK_MS, 15_000); ms < bytesPerMs.length; ms += everyMs) {
      bytesPerMs.fill(0, ms, ms + lastsMs);
    }
  },
  // Each try takes 8 ms more, and the few blocks that fail three times wait for the layer above.
  harq({ holdMs }, share, { own }) {
    for (let ms = 0; ms < holdMs.length; ms++) {
      const draw = own.random();
      holdMs[ms] += draw < share ** 3 ? 60 : draw < share ** 2 ? 16 : draw < share ? 8 : 0;
    }
  },
  handover(timeline, { everyMs, stallMs, shiftMs, loss }, { shared }) {
    const lengthMs = (fromMs: number): number => (fromMs === 0 ? shared.whole(FIRST_BREAK_MS, everyMs) : everyMs);
    eachSpell(timeline, lengthMs, (fromMs, toMs) => {
      scale(timeline, fromMs, toMs, shared.between(0.55, 1.3));
      const addedMs = shiftMs * shared.random();
      for (let ms = fromMs; ms < toMs; ms++) timeline.holdMs[ms] += addedMs;
      if (fromMs === 0) return;
      timeline.bytesPerMs.fill(0, fromMs, fromMs + stallMs);
      timeline.loss.fill(loss, fromMs + stallMs, fromMs + stallMs + 20);
    });
  },
  loss: ({ loss }, share) => loss.set(loss.map((other) => Math.max(other, share))),
  bursts(timeline, { share, meanMs }, { own }) {
    let isBurst = false;
    const lengthMs = (): number => own.waitMs(isBurst ? meanMs : meanMs * (LOSS_IN_BURST / share - 1));
    eachSpell(timeline, lengthMs, (fromMs, toMs) => {
      if (isBurst) timeline.loss.fill(LOSS_IN_BURST, fromMs, toMs);
      isBurst = !isBurst;
    });
  },
};

export function drawTimeline(
  bytesPerMs: number,
  lengthMs: number,
  effects: Effects,
  luckOf: (effect: string) => Luck,
): Timeline {
  const steady = (value: number): Float64Array => new Float64Array(lengthMs).fill(value);
  const timeline = { bytesPerMs: steady(bytesPerMs), holdMs: steady(0), loss: steady(0) };
  const apply = <Name extends keyof Settings>(name: Name): void =>
    EFFECTS[name](timeline, (effects as Settings)[name], luckOf(name));
  for (const name of Object.keys(effects) as (keyof Settings)[]) apply(name);
  return timeline;
}
