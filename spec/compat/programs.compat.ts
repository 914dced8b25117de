import { join } from 'node:path';
import { compile, current, extract, folderOf, loadRelease, RELEASES } from './releases.js';

describe.each(RELEASES)('a program written for $version', ({ commit }) => {
  // With no package.json of the release among them, the programs' imports lead to the working tree's build.
  const folder = folderOf(commit, 'programs');
  beforeAll(() => extract(commit, ['tsconfig.json', 'docs/examples', 'docs/playground'], folder));

  test.each(['docs/examples', 'docs/playground'])('still compiles: %s', (project) => {
    expect(compile('-p', join(folder, project))).toBe('');
  });

  test('finds all that it could import', () => {
    const released = loadRelease(commit);
    expect(released.ReliableEndpoint).not.toBe(current.ReliableEndpoint);
    expect(Object.keys(current)).toEqual(expect.arrayContaining(Object.keys(released)));
  });
});
