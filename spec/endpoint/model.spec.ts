import { range } from '../support/pair.js';
import { checkEndpoints } from './model/story.js';

test('random calls on a changing link keep every promise, and copies save messages meanwhile', () => {
  const stories = range(40).map((seed) => checkEndpoints(seed));
  expect(stories.filter(({ savedByCopies }) => savedByCopies > 0).length).toBeGreaterThanOrEqual(3);
});
