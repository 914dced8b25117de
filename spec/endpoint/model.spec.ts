import { range } from '../support/pair.js';
import { checkEndpoints } from './model/story.js';

test('random calls on a changing link keep every promise', () => {
  for (const seed of range(40)) expect(() => checkEndpoints(seed)).not.toThrow();
});
