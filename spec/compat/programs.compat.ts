import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { compile, current, extract, folderOf, loadRelease, RELEASES } from './releases.js';

const PROJECTS = ['docs/examples', 'docs/playground'];
/** Those that need no second process, and end by themselves. */
const STANDALONE_EXAMPLES = ['game-under-loss', 'timeline', 'typed-packets'];

describe.each(RELEASES)('a program written for $version', ({ commit }) => {
  // With no package.json of the release among them, the programs' imports lead to the working tree's build.
  const folder = folderOf(commit, 'programs');
  let complaints: string[];
  beforeAll(() => {
    extract(commit, ['tsconfig.json', ...PROJECTS], folder);
    complaints = PROJECTS.map((project) => compile('-p', join(folder, project))).filter(Boolean);
  });

  test('still compiles', () => {
    expect(complaints).toEqual([]);
  });

  test.each(STANDALONE_EXAMPLES)('still runs: %s', (name) => {
    const program = join(folder, `.build/examples/${name}.js`);
    expect(execFileSync(process.execPath, [program], { encoding: 'utf8', timeout: 60_000 })).not.toBe('');
  });

  test('finds all that it could import', () => {
    const released = loadRelease(commit);
    expect(released.ReliableEndpoint).not.toBe(current.ReliableEndpoint);
    expect(Object.keys(current)).toEqual(expect.arrayContaining(Object.keys(released)));
  });
});
