import { fuzzCodec } from './fuzz.js';

test.each([1, 2, 3])('the parsers survive damaged and extreme input, seed %i', (seed) => {
  expect(() => fuzzCodec(seed, 4000)).not.toThrow();
});
