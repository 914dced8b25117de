import { fuzzEndpoint } from './fuzz.js';

test.each(['datagrams', 'repair'] as const)(
  'damaged and extreme %s throw nothing and stay within the limits',
  (aim) => {
    expect(() => fuzzEndpoint(1, 30_000, aim)).not.toThrow();
  },
);
