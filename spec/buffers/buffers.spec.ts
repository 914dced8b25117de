import { BufferPool, SequenceBuffer } from 'reliable-endpoint';
import { RangeSet } from '../../src/buffers/range-set.js';
import { seededRandom } from '../../src/sim/random.js';

test('a pool reuses buffers, keeps no more than its bound, and refuses a second release', () => {
  const pool = new BufferPool({ maxBytes: 3000 });
  const buffers = [1000, 1000, 1000].map((length) => pool.acquire(length));
  expect(pool.lentBytes).toBe(3072);
  for (const buffer of buffers) pool.release(buffer);
  expect([pool.lentBytes, pool.freeBytes]).toEqual([0, 2560]);
  expect(() => pool.release(buffers[0])).toThrow('released only once');
  expect(pool.acquire(513)).toBe(buffers[1]);
});

test('a sequence buffer agrees with a map across wraps', () => {
  const random = seededRandom(1);
  const buffer = new SequenceBuffer(65_000);
  const model = new Map();
  let wrong = 0;
  for (let start = 65_000; start < 200_000; start++) {
    const sequence = start + Math.floor(random() ** 8 * 32_768);
    buffer.set(sequence & 0xffff, sequence);
    model.set(sequence, sequence);
    if (buffer.get(start + 5) !== model.get(start + 5) || buffer.shift() !== model.get(start)) wrong++;
    model.delete(start);
  }
  expect(wrong).toBe(0);
  expect(() => buffer.set(buffer.start - 1, 0)).toThrow(RangeError);
});

test('a range set agrees with a set', () => {
  const random = seededRandom(2);
  const ranges = new RangeSet();
  const model = new Set();
  for (let i = 0; i < 300; i++) {
    const start = Math.floor(1000 * random());
    const end = start + 1 + Math.floor(6 * random());
    const before = model.size;
    for (let value = start; value < end; value++) model.add(value);
    expect(ranges.add(start, end)).toBe(model.size - before);
  }
  const values = Array.from({ length: 1010 }, (_, value) => value);
  expect(values.filter((value) => ranges.has(value))).toEqual(values.filter((value) => model.has(value)));
});
