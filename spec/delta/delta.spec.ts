import { applyDelta } from '../../src/delta/apply.js';
import { makeDelta, NO_DELTA } from '../../src/delta/make.js';
import { Dice } from '../support/dice.js';
import { delta, type Step } from '../support/forge.js';
import { range, sameBytes } from '../support/pair.js';
import { noise } from '../support/snapshots.js';
import { fuzzDeltas } from './fuzz.js';

const dice = new Dice(1);
const BASE = noise(8000, dice);
const join = (...parts: Uint8Array[]) => Buffer.concat(parts);
const part = (start: number, end?: number) => BASE.subarray(start, end);

function deltaBytes(base: Uint8Array, message: Uint8Array) {
  const [output, target] = [new Uint8Array(message.length), new Uint8Array(message.length)];
  const length = makeDelta(base, message, output, output.length);
  expect(applyDelta(base, output.subarray(0, length), target)).toBe(true);
  expect(sameBytes(target, message)).toBe(true);
  return length;
}

test('random edits rebuild exactly, and damaged deltas never pass for right', () => {
  expect(() => fuzzDeltas(1, 1000)).not.toThrow();
});

test.each([
  ['nothing', BASE, 11],
  ['one byte in 100', BASE.map((byte, at) => (at % 100 ? byte : ~byte)), 12 + 3 * 80],
  ['a removal at the start', part(37), 12],
  ['an insertion at the start', join(noise(37, dice), BASE), 12 + 37],
  ['a removal', join(part(0, 3001), part(3100)), 20],
  ['a long insertion', join(part(0, 3001), noise(1000, dice), part(3001)), 24 + 1000],
  ['a long replacement', join(part(0, 3001), noise(1000, dice), part(4001)), 24 + 1000],
  ['a cut end', part(0, 5000), 11],
  ['a new end', join(BASE, noise(300, dice)), 16 + 300],
  ['pieces in another order', join(...range(8).map((n) => part(7000 - 1000 * n, 8000 - 1000 * n))), 8 * 8],
  ['twenty removals of a byte', BASE.filter((_, at) => at % 400 !== 399), 20 * 7],
])('a change of %s costs little more than its own bytes', (_, message, mostBytes) => {
  expect(deltaBytes(BASE, message)).toBeLessThanOrEqual(mostBytes);
});

test('the place is found again among records that are nearly alike', () => {
  const records = (ids: number[]) => new Uint8Array(new Uint32Array(ids.flatMap((id) => [id, 7, 7, 0])).buffer);
  const ids = range(500).map((n) => 1000 + n);
  expect(deltaBytes(records(ids), records([...ids.filter((id) => id !== 1100), 1500]))).toBeLessThan(60);
});

test('the place is found again in a base of megabytes, whose index is sparse', () => {
  const base = noise(1_000_000, dice);
  const message = join(base.subarray(700_001), base.subarray(3, 700_001), part(0, 10));
  expect(deltaBytes(base, message)).toBeLessThan(500);
});

test('unrelated bytes have no delta that is shorter', () => {
  expect(makeDelta(BASE, noise(8000, dice), new Uint8Array(7999), 7999)).toBe(NO_DELTA);
});

describe('a delta written from the format', () => {
  const base = Buffer.from('abcdefghijkl');
  const apply = (text: string, steps: Step[], length?: number) => {
    const target = Buffer.alloc(text.length);
    return applyDelta(base, Uint8Array.from(delta(Buffer.from(text), steps, length)), target) && target.toString();
  };

  test('rebuilds its message', () => {
    const steps: Step[] = [
      {
        fresh: [0x31],
        copy: {
          move: -1,
          length: 12,
          patches: [
            [2, 0x81, 0x42, 0x43, 0x4a],
            [2, 0, 0x4c],
          ],
        },
      },
      { copy: { move: -12, length: 3 } },
      { fresh: [0x32, 0x33] },
    ];
    expect(apply('1aBCdefghiJkLabc23', steps)).toBe('1aBCdefghiJkLabc23');
  });

  test.each<[string, Step[], number?]>([
    ['copies from before the base', [{ copy: { move: -1, length: 3 } }]],
    ['copies from beyond the base', [{ copy: { move: 10, length: 3 } }]],
    ['copies beyond its length', [{ copy: { length: 4 } }]],
    ['copies nothing', [{ copy: { length: 0 } }, { copy: { length: 3 } }]],
    ['patches beyond its copy', [{ copy: { length: 2, patches: [[2, 1, 0x62, 0x63]] } }, { fresh: [0x63] }]],
    ['has too many new bytes', [{ fresh: [0x61, 0x62, 0x63, 0x64] }]],
    ['ends early', [{ copy: { length: 2 } }]],
    ['goes on after its end', [{ copy: { length: 3 } }, { fresh: [] }]],
    ['is longer than the room for it', [{ copy: { length: 4 } }], 4],
    ['makes other bytes than its checksum says', [{ copy: { move: 1, length: 3 } }]],
  ])('is refused if it %s', (_, steps, length = 3) => {
    expect(apply('abc', steps, length)).toBe(false);
  });
});
