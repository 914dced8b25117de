import { BufferPool } from 'reliable-endpoint';

test.each([
  [0, 64],
  [64, 64],
  [65, 96],
  [97, 128],
  [1024, 1024],
  [1025, 1536],
])('a request for %i bytes is lent %i', (asked, lent) => {
  const pool = new BufferPool();
  expect(pool.acquire(asked).length).toBe(lent);
  expect(pool.lentBytes).toBe(lent);
});

test('a released buffer is lent again', () => {
  const pool = new BufferPool();
  const buffer = pool.acquire(100);
  pool.release(buffer);
  expect(pool.lentBytes).toBe(0);
  expect(pool.acquire(128)).toBe(buffer);
  expect(pool.freeBytes).toBe(0);
});

test('it keeps no more than maxBytes', () => {
  const pool = new BufferPool({ maxBytes: 5000 });
  for (const buffer of Array.from({ length: 100 }, () => pool.acquire(1))) pool.release(buffer);
  expect(pool.freeBytes).toBeGreaterThan(4000);
  expect(pool.freeBytes).toBeLessThanOrEqual(5000);
});

test('what a burst of one size left makes way for another size', () => {
  const pool = new BufferPool({ maxBytes: 50_000 });
  for (const buffer of Array.from({ length: 200 }, () => pool.acquire(100))) pool.release(buffer);
  const large = pool.acquire(10_000);
  pool.release(large);
  expect(pool.acquire(10_000)).toBe(large);
});

test('a foreign buffer, a second release and a bad size throw', () => {
  const pool = new BufferPool();
  const buffer = pool.acquire(1);
  expect(() => new BufferPool().release(buffer)).toThrow(TypeError);
  pool.release(buffer);
  expect(() => pool.release(buffer)).toThrow(TypeError);
  expect(() => pool.acquire(-1)).toThrow(RangeError);
  expect(() => new BufferPool({ maxBytes: 0.5 })).toThrow(RangeError);
});
