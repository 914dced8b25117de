import type { Dice } from '../support/dice.js';
import * as forge from '../support/forge.js';
import type { Frame } from '../support/forge.js';

const EXTREMES = [0, 1, 127, 128, 255, 256, 2047, 2049, 4096, 32_767, 32_768, 65_535, 65_536, 2 ** 23, 2 ** 24 - 1];
const HUGE = [2 ** 22, 2 ** 30, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, 2 ** 35];

/** Draws frames in the format, with values near enough to the receiver's state to get deep, or else extreme. */
export class FrameDrawer {
  /** Where the numbers of messages and of sources now lie. */
  private number = 0;
  private deltaNumber = 0;
  private nextSource = 0;
  private isWide: boolean;
  private readonly sources: Frame[] = [];

  constructor(
    private readonly dice: Dice,
    private readonly maxMessageBytes: number,
  ) {
    this.isWide = dice.chance(0.6);
  }

  near(value: number, reach: number) {
    const { dice } = this;
    if (dice.chance(0.98)) return Math.max(0, value + dice.below(2 * reach + 1) - reach);
    return Math.abs(dice.pick(0, value, -value) + EXTREMES[dice.below(EXTREMES.length)]);
  }

  ack(newestSent: number): forge.Ack {
    const { dice } = this;
    const length = () => (dice.chance(0.01) ? HUGE[dice.below(HUGE.length)] : 1 + this.near(1, 1));
    const gaps = dice.chance(0.002) ? 255 : dice.pick(0, 0, 1, 4);
    return {
      newest: this.near(newestSent - 2, 2),
      holdMs: dice.pick(0, 0, 10, 1999, 2000, 2 ** 31 - 1),
      lengths: forge.filler(1 + 2 * gaps).map(length),
    };
  }

  messageFrame(isReliable = false): Frame {
    const { dice } = this;
    const qos = isReliable ? 2 + dice.below(3) : dice.below(5);
    const lane = { qos, channel: dice.chance(0.9) ? dice.below(2) : dice.below(256), receipt: dice.chance(0.3) };
    if (dice.chance(0.03)) this.number++;
    const number = this.near(this.number, 4);
    const form = dice.below(qos < 2 ? 3 : 4);
    const count = dice.chance(0.01) ? dice.pick(0, 255) : 1 + dice.below(4);
    const length = () => (count > 4 ? dice.below(2) : dice.chance(0.03) ? 128 : dice.below(12));
    // One or two bytes mark copies. More are legal up to a length of five bytes, and malformed beyond.
    const padding = dice.chance(0.3) ? dice.pick(1, 1, 2, 2, dice.below(7)) : 0;
    if (form === 0) return forge.equalMessages(lane, number, count, length(), padding);
    if (form === 1) return forge.variedMessages(lane, number, forge.filler(count).map(length), padding);
    if (form === 3) return forge.skip(lane, number, count);
    // Fragments of one number mostly agree on its size, so that messages get finished.
    const sizes = [2, 8, 24, 300, this.maxMessageBytes];
    const total = dice.chance(0.95) ? sizes[number % 5] : dice.pick(0, this.maxMessageBytes + 1, ...HUGE);
    const bytes = Math.min(total, dice.pick(1, 4, 12, 24));
    const offset = dice.chance(0.98) ? dice.pick(0, total - bytes, dice.below(total - bytes)) : this.near(total, 1);
    return forge.fragment(lane, number, total, offset, bytes);
  }

  /** Bases, and deltas that fit them or nearly. Every message is all ones, so that any copy can be right. */
  private deltaFrame(): Frame {
    const { dice } = this;
    const lane = { qos: dice.pick(1, 4), channel: 2, receipt: dice.chance(0.3) };
    const number = this.near((this.deltaNumber += dice.below(2)), 1);
    const coding = { distance: this.near(3, 3), isKept: dice.chance(0.9), isDelta: dice.chance(0.5) };
    if (!coding.isDelta) return forge.deltaFrame(lane, number, forge.filler(dice.pick(20, 90, 90, 700)), coding);
    const copy = () => ({ move: dice.chance(0.9) ? 0 : dice.below(9) - 4, length: this.near(8, 1) });
    const steps = [{ copy: copy() }, { fresh: [1], copy: { ...copy(), patches: [[this.near(2, 1), 1, 1, 1]] } }];
    const length = Math.min(steps[0].copy.length + 1 + steps[1].copy.length, 100);
    const claimed = dice.chance(0.95) ? length : dice.pick(0, this.maxMessageBytes, this.maxMessageBytes + 1, ...HUGE);
    const bytes = dice.chance(0.95)
      ? forge.delta(forge.filler(length), steps as forge.Step[], claimed)
      : this.noise(12);
    const [start, end] = dice.pick([0, bytes.length], [0, bytes.length], [0, 6], [6, bytes.length]);
    return forge.deltaFrame(lane, number, bytes.slice(start, end), { ...coding, total: bytes.length, offset: start });
  }

  anyFrames(): Frame[] {
    const { dice } = this;
    return forge.filler(dice.chance(0.002) ? 300 : dice.pick(0, 1, 1, 1, 2, 3)).map(() => {
      if (dice.chance(0.75)) return this.messageFrame();
      if (dice.chance(0.6)) return this.deltaFrame();
      if (dice.chance(0.1)) return forge.features(dice.pick(1, 3, 3, 0, 255), dice.chance(0.5));
      if (dice.chance(0.5)) {
        const lane = { qos: dice.pick(1, 4), channel: dice.below(2) };
        return forge.baseReport(lane, dice.below(dice.pick(4, 40)), dice.chance(0.2));
      }
      if (dice.chance(0.3)) return forge.limit(dice.pick(0, 100, ...HUGE), dice.pick(0, 1000, ...HUGE));
      return forge.control(dice.below(16), this.noise(dice.below(10)));
    });
  }

  /** Symbols, true or false, and a source. Half of all sources are held back, for the symbols to rebuild. */
  repairFrames(sequence: number, newestSent: number): Frame[] {
    const { dice, sources } = this;
    if (dice.chance(0.006)) {
      if (dice.chance(0.5)) this.nextSource += EXTREMES[dice.below(EXTREMES.length)];
      else this.isWide = !this.isWide;
      sources.length = 0;
    }
    const { isWide } = this;
    const sound = isWide && dice.chance(0.2) ? this.deltaFrame() : this.messageFrame(!isWide);
    const inner = dice.chance(0.97) ? sound : dice.pick(this.noise(6), forge.repair(0, 1, [1]), []);
    const source = (isWide ? forge.wideSource : forge.source)(this.nextSource++, [inner], true);
    // A wide source is rebuilt only if its datagram is missing, and the caller leaves out every other sequence.
    if (sources.push(isWide ? forge.stamped(source, this.near(sequence - 1, 1)) : source) > 24) sources.shift();
    const frames = forge
      .filler(dice.chance(0.01) ? dice.pick(8, 9) : dice.below(3))
      .map((_, index) => this.symbolFrame(sequence, index));
    if (dice.chance(0.02)) frames.push(forge.features(3));
    if (dice.chance(0.2)) {
      const count = dice.chance(0.02) ? dice.pick(0, 128, 129) : 1 + dice.below(3);
      frames.push(forge.notices(forge.filler(count).map(() => this.near(newestSent - 2, 3))));
    }
    return frames.length === 0 || dice.chance(0.4) ? [...frames, source] : frames;
  }

  private symbolFrame(sequence: number, index: number): Frame {
    const { dice, isWide } = this;
    const [mostSources, mostBytes] = isWide ? [24, 1472] : [16, 1024];
    const frameOf = isWide ? forge.wideRepair : forge.repair;
    const covered = this.sources.slice(-1 - dice.below(dice.pick(2, 4, mostSources)));
    const [first, count] = [this.nextSource - covered.length, covered.length];
    if (isWide && dice.chance(0.3)) return forge.wideRepair(first, count, forge.plainSumOf(covered), true);
    if (dice.chance(0.85)) return frameOf(first, count, forge.symbolOf(covered, first, sequence, index));
    const length = dice.chance(0.03) ? mostBytes + dice.below(2) : dice.below(20);
    const falseCount = dice.pick(count, count, 0, mostSources, mostSources + 1, 0x80, 0x80 + count);
    return frameOf(this.near(first, 20), falseCount, this.noise(length));
  }

  private noise(length: number) {
    return forge.filler(length).map(() => this.dice.below(this.dice.chance(0.5) ? 4 : 256));
  }
}
