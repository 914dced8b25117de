import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { blocksOf, filesUnder, read } from './pages.js';

const blocks = blocksOf('docs/tutorial.md');
const files = filesUnder('docs/examples/tutorial');
const runs = blocks
  .filter(({ language }) => language === 'console')
  .map(({ code }) => /^\$ node (.*)\n([^]*)/.exec(code).slice(1));

test('the tutorial shows each of its files whole, and runs each step', () => {
  const shown = blocks.map(({ code }) => code);
  expect(files.filter((file) => !shown.includes(read(file)))).toEqual([]);
  const stepsIn = (texts) => texts.flatMap((text) => text.match(/tutorial\/\d-\w+/) ?? []);
  expect(stepsIn(runs.map(([args]) => args))).toEqual(stepsIn(files).sort());
});

test.each(runs)('node %s prints what the tutorial says', async (args, output) => {
  const { stdout } = await promisify(execFile)(process.execPath, args.split(' '), { timeout: 60_000 });
  expect(stdout).toBe(output);
});
