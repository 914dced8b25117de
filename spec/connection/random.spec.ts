import { fuzzConnections } from './fuzz.js';
import { checkConnections } from './model.js';

test('random calls over random links keep every promise', () => {
  for (let seed = 1; seed <= 30; seed++) expect(() => checkConnections(seed)).not.toThrow();
});

test('damaged datagrams throw nothing, hold no memory past the budget and disturb no bystander', () => {
  expect(() => fuzzConnections(1, 30_000)).not.toThrow();
});
