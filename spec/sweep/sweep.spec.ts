import { KINDS } from '../../bench/sweep/conditions/kinds.js';
import { CONDITIONS, failures, MISHAPS, playCase, report } from '../../bench/sweep/sweep.js';
import { range } from '../support/pair.js';

/** Each kind of condition twice, and as many mishaps. */
const CASES = 4 * Object.keys(KINDS).length;

/** So small a sample strays from its family's share, so it gets two standard deviations. The soak gets none. */
function toleratedInSample({ toleratedShare }, cases) {
  const mean = toleratedShare * cases;
  return Math.floor(mean + 2 * Math.sqrt(mean * (1 - toleratedShare)));
}

// Replay one with `npm run bench -- sweep SEED 1`.
test('traffic recovers from mishaps, keeps up with the reference in each condition, and never collapses', () => {
  const results = range(CASES).map((index) => playCase(index + 1));
  expect(failures(results, toleratedInSample).map(report)).toEqual([]);
});

test.each([
  [1, 5, false, 0],
  [2, 5, false, 2],
  [1, 6, false, 6],
  [1, 1, true, 2],
])(
  '%i of 100 mishaps and %i of 100 conditions fall short, collapsing: %s',
  (mishaps, conditions, isCollapse, failed) => {
    const casesOf = (family, short) =>
      range(100).map((seed) => ({
        seed,
        family,
        kind: '',
        details: '',
        breach: seed < short ? { text: '', isCollapse } : undefined,
      }));
    expect(failures([...casesOf(MISHAPS, mishaps), ...casesOf(CONDITIONS, conditions)])).toHaveLength(failed);
  },
);
