import { copyCount, isSmall, symbolsPerBlock, symbolsPerSource } from '../../src/repair/policy.js';
import { range } from '../support/pair.js';

const loss = (share: number, burst = 1) => ({ share, burst });

/** The chance that more than `symbols` of all the datagrams are lost, summed another way than the code does. */
function failureChance(share: number, sources: number, symbols: number) {
  const all = sources + symbols;
  const ways = (lost) => range(lost).reduce((product, n) => (product * (all - n)) / (n + 1), 1);
  return range(symbols + 1).reduce((rest, lost) => rest - ways(lost) * share ** lost * (1 - share) ** (all - lost), 1);
}

test('no loss calls for no symbols', () => {
  expect([symbolsPerBlock(loss(0), 24, 1, false), symbolsPerSource(loss(0), 40, true)]).toEqual([0, 0]);
});

test.each([0.001, 0.02, 0.1, 0.3])(
  'at a loss of %d a block gets the fewest symbols that save 99.25%% of them',
  (share) => {
    for (const sources of [2, 3, 8, 20, 24]) {
      const symbols = symbolsPerBlock(loss(share), sources, 1, false);
      if (symbols < sources) expect(failureChance(share, sources, symbols)).toBeLessThanOrEqual(0.0075);
      if (symbols > 0) expect(failureChance(share, sources, symbols - 1)).toBeGreaterThan(0.0075);
    }
  },
);

test('a block never gets more symbols than it has sources', () => {
  for (const share of [0.9, 1]) expect(symbolsPerBlock(loss(share), 5, 1, false)).toBe(5);
});

test('a block of a long burst gets more symbols than one alone', () => {
  expect(symbolsPerBlock(loss(0.1), 24, 8, false)).toBeGreaterThan(symbolsPerBlock(loss(0.1), 24, 1, false));
});

test("a lone source's rate rises with loss, with its runs and with rests, up to one", () => {
  const usual = symbolsPerSource(loss(0.01), 40, false);
  expect(symbolsPerSource(loss(0.02), 40, false)).toBeGreaterThan(usual);
  expect(symbolsPerSource(loss(0.01, 2), 40, false)).toBeGreaterThan(usual);
  expect(symbolsPerSource(loss(0.04), 40, true)).toBeGreaterThan(symbolsPerSource(loss(0.04), 40, false));
  expect(symbolsPerSource(loss(0.9, 8), 40, true)).toBe(1);
});

test('a long source gets fewer symbols, but half as many at least', () => {
  const [short, middling, long] = [200, 400, 1472].map((bytes) => symbolsPerSource(loss(0.02), bytes, false));
  expect(middling).toBeLessThan(short);
  expect(long).toBeLessThan(middling);
  expect(long).toBe(short / 2);
});

test.each([0.01, 0.05, 0.1])(
  'on a full link at a loss of %d, a block gets the symbols that deliver the most',
  (share) => {
    for (const sources of [2, 3, 8, 24]) {
      const yields = range(sources + 1).map((count) => (1 - failureChance(share, sources, count)) / (sources + count));
      expect(symbolsPerBlock(loss(share), sources, 1, true)).toBe(yields.indexOf(Math.max(...yields)));
    }
  },
);

test('a small message gets one copy on a clean link, more under loss, and the most where losses come in runs', () => {
  const counts = [loss(0), loss(0.02), loss(0.05), loss(0.1), loss(0.01, 3)].map(copyCount);
  expect(counts).toEqual([1, 2, 3, 4, 12]);
});

test('a message is small by itself, or beside a large datagram', () => {
  expect([isSmall(48, 60), isSmall(49, 60), isSmall(100, 900), isSmall(120, 900)]).toEqual([true, false, true, false]);
});
