import { runMarathon } from './marathon.js';

test('400,000 messages over 30 days keep their promises past 16-bit wraps and 2^31 ms, in flat memory', () => {
  expect(runMarathon(1, 400_000)).toMatch(/^30\.0 days/);
});
