import { range } from '../support/pair.js';
import { checkEndpoints } from './model/story.js';

test('random calls on a changing link keep every promise', () => {
  for (const seed of range(40)) expect(() => checkEndpoints(seed)).not.toThrow();
});

test.each([
  [3053, 'a refused message lies behind an unacknowledged skip'],
  [2489, 'the lane that holds the memory of the peer waits at the turnstile'],
])('story %d does not stall, where %s', (seed) => {
  expect(() => checkEndpoints(seed)).not.toThrow();
});
