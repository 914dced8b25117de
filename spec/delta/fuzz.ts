import { applyDelta } from '../../src/delta/apply.js';
import { makeDelta, NO_DELTA } from '../../src/delta/make.js';
import { Dice } from '../support/dice.js';
import { sameBytes } from '../support/pair.js';
import { noise } from '../support/snapshots.js';

/** Noise, or bytes of few values or a short period, which match in many places. */
function drawBytes(dice: Dice, length: number) {
  const [values, period] = [dice.pick(1, 2, 256, 256), dice.pick(3, 16, Infinity, Infinity)];
  return noise(length, dice).map((_, at, all) => all[at % period] % values);
}

function edited(dice: Dice, base: Uint8Array) {
  let bytes = Buffer.from(base);
  for (let edits = dice.pick(0, 1, 3, 30); edits > 0; edits--) {
    const [at, from, length] = [dice.below(bytes.length + 1), dice.below(bytes.length), dice.below(dice.pick(3, 200))];
    const inserted = dice.pick(drawBytes(dice, length), bytes.subarray(from, from + length), Buffer.alloc(0));
    bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + dice.pick(0, length))]);
  }
  return bytes;
}

function check(dice: Dice) {
  const base = drawBytes(dice, dice.below(dice.pick(6, 40, 300, 3000)));
  const message = dice.chance(0.9) ? edited(dice, base) : drawBytes(dice, dice.below(300));
  const output = new Uint8Array(2 * message.length + 32);
  const length = makeDelta(base, message, output, output.length);
  const delta = output.slice(0, length);
  const target = noise(message.length, dice);
  if (!applyDelta(base, delta, target) || !sameBytes(target, message)) throw new Error('a delta rebuilt wrongly');
  const fewerBytes = dice.below(length);
  if (makeDelta(base, message, new Uint8Array(fewerBytes), fewerBytes) !== NO_DELTA) throw new Error('too long');

  for (let tries = 0; tries < 4; tries++) {
    const wrongDelta = delta.slice(0, dice.pick(length, length, dice.below(length)));
    wrongDelta[dice.below(length)] ^= dice.pick(0x80, 1, dice.below(256));
    const isTaken = tries > 0 ? applyDelta(base, wrongDelta, target) : applyDelta(edited(dice, base), delta, target);
    if (isTaken && !sameBytes(target, message)) throw new Error('a wrong delta or base was taken for right');
  }
}

/** Makes and applies `count` deltas between random bytes, then damages each. A failure names the seed. */
export function fuzzDeltas(seed: number, count: number) {
  const dice = new Dice(seed);
  try {
    for (let done = 0; done < count; done++) check(dice);
  } catch (cause) {
    throw new Error(`fuzzDeltas(${seed}, ${count}): ${cause.message}`, { cause });
  }
}
