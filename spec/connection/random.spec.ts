import { ControlKind } from '../../src/connection/wire/control.js';
import { DatagramType } from '../../src/connection/wire/datagrams.js';
import { fuzzConnections } from './fuzz.js';
import { checkConnections } from './model.js';

test('random calls over random links keep every promise', () => {
  for (let seed = 1; seed <= 30; seed++) expect(() => checkConnections(seed)).not.toThrow();
});

test('a story with the least MTU and no queue settles', () => {
  expect(() => checkConnections(1079)).not.toThrow();
});

test('damaged datagrams throw nothing, hold no memory past the budget and disturb no bystander', () => {
  const covered = new Set<string>();
  fuzzConnections(1, 90_000, covered);
  const names = [...Object.values(DatagramType), ...Object.values(ControlKind)].filter(
    (name) => typeof name === 'string',
  );
  // Only a client of the first release sends a Join. It is read as a TrackedJoin is, and damage turns one into the other.
  expect(names.filter((name) => !covered.has(name) && name !== 'Join')).toEqual([]);
});
