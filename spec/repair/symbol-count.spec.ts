import { symbolsPerBlock, symbolsPerSource } from '../../src/repair/symbol-count.js';
import { range } from '../support/pair.js';

const loss = (share: number, burst = 1) => ({ share, burst });

/** The chance that more than `symbols` of all the datagrams are lost, summed another way than the code does. */
function failureChance(share: number, sources: number, symbols: number) {
  const all = sources + symbols;
  const ways = (lost) => range(lost).reduce((product, n) => (product * (all - n)) / (n + 1), 1);
  return range(symbols + 1).reduce((rest, lost) => rest - ways(lost) * share ** lost * (1 - share) ** (all - lost), 1);
}

test('no loss calls for no symbols', () => {
  expect([symbolsPerBlock(loss(0), 24, 1), symbolsPerSource(loss(0), 40, true)]).toEqual([0, 0]);
});

test.each([0.001, 0.02, 0.1, 0.3])(
  'at a loss of %d a block gets the fewest symbols that save 98.8%% of them',
  (share) => {
    for (const sources of [2, 3, 8, 20, 24]) {
      const symbols = symbolsPerBlock(loss(share), sources, 1);
      if (symbols < sources) expect(failureChance(share, sources, symbols)).toBeLessThanOrEqual(0.012);
      if (symbols > 0) expect(failureChance(share, sources, symbols - 1)).toBeGreaterThan(0.012);
    }
  },
);

test('a block never gets more symbols than it has sources', () => {
  for (const share of [0.9, 1]) expect(symbolsPerBlock(loss(share), 5, 1)).toBe(5);
});

test('a block of a long burst gets more symbols than one alone', () => {
  expect(symbolsPerBlock(loss(0.1), 24, 8)).toBeGreaterThan(symbolsPerBlock(loss(0.1), 24, 1));
});

test("a lone source's rate rises with loss, with its runs and with rests, up to one", () => {
  const usual = symbolsPerSource(loss(0.01), 40, false);
  expect(symbolsPerSource(loss(0.02), 40, false)).toBeGreaterThan(usual);
  expect(symbolsPerSource(loss(0.01, 2), 40, false)).toBeGreaterThan(usual);
  expect(symbolsPerSource(loss(0.01), 40, true)).toBeGreaterThan(usual);
  expect(symbolsPerSource(loss(0.9, 8), 40, true)).toBe(1);
});

test('a long source gets fewer symbols, but half as many at least', () => {
  const [short, middling, long] = [200, 400, 1472].map((bytes) => symbolsPerSource(loss(0.02), bytes, false));
  expect(middling).toBeLessThan(short);
  expect(long).toBeLessThan(middling);
  expect(long).toBe(short / 2);
});
