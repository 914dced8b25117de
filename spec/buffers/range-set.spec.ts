import { RangeSet } from '../../src/buffers/range-set.js';

const rangesOf = (set) => Array.from({ length: set.rangeCount }, (_, i) => [set.startOf(i), set.endOf(i)]);

test('it agrees with a Set for every three ranges within 0 to 6', () => {
  const values = [0, 1, 2, 3, 4, 5, 6];
  const ranges = values.flatMap((end) => values.slice(0, end).map((start) => [start, end]));
  const triples = ranges.flatMap((a) => ranges.flatMap((b) => ranges.map((c) => [a, b, c])));
  const disagreeing = triples.filter((triple) => {
    const set = new RangeSet();
    const model = new Set<number>();
    for (const [start, end] of triple) {
      const before = model.size;
      for (let value = start; value < end; value++) model.add(value);
      if (set.add(start, end) !== model.size - before) return true;
    }
    const runs = [...model].filter((value) => !model.has(value - 1)).length;
    return set.rangeCount !== runs || values.some((value) => set.has(value) !== model.has(value));
  });
  expect(disagreeing).toEqual([]);
});

test('nextMissing, touches and dropBelow treat ends as exclusive', () => {
  const set = new RangeSet();
  set.add(2, 4);
  set.add(8, 10);
  expect([1, 2, 4, 9].map((value) => set.nextMissing(value))).toEqual([1, 4, 4, 10]);
  expect([set.touches(4, 5), set.touches(5, 7), set.touches(7, 8)]).toEqual([true, false, true]);
  set.dropBelow(9);
  expect(rangesOf(set)).toEqual([[8, 10]]);
  set.dropBelow(11);
  expect(rangesOf(set)).toEqual([]);
});

test('takeLowest empties one range after the other, and the set then takes any range again', () => {
  const set = new RangeSet();
  set.add(8, 10);
  set.add(2, 5);
  expect([2, 2, 1, 5].map((most) => set.takeLowest(most))).toEqual([2, 1, 1, 1]);
  expect(rangesOf(set)).toEqual([]);
  set.add(0, 1);
  expect(rangesOf(set)).toEqual([[0, 1]]);
});
