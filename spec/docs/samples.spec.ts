// Each script in the manual is type-checked against the built package and run, as a module of its own. An excerpt of
// a file in docs/examples/ is left to that file's test. A comment `// prints X` is checked against the output.
// What imports a copy of the glue is run by spec/glue/readme.spec.ts.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { blocksOf, filesUnder, PAGES, read } from './pages.js';

const FOLDER = '.build/samples';
const EXTENSIONS = { ts: 'mts', typescript: 'mts', js: 'mjs', javascript: 'mjs' };

const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe', timeout: 120_000 });
const unindent = (code) => `\n${code.replace(/^ +/gm, '')}`;
const examples = filesUnder('docs/examples').map((path) => unindent(read(path)));

const samples = PAGES.flatMap(blocksOf)
  .filter(({ language, code }) => language in EXTENSIONS && !examples.some((file) => file.includes(unindent(code))))
  .filter(({ code }) => !code.includes("from './glue/"))
  .map((block) => ({ ...block, name: `${block.page.replace(/\W/g, '-')}-${block.line}` }));

let complaints = '';
beforeAll(() => {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  // Samples import these as a user who has copied them would.
  cpSync('docs/examples/techniques', `${FOLDER}/techniques`, { recursive: true });
  for (const { name, language, code, line } of samples) {
    // The blank lines make a complaint's line number that of the page.
    writeFileSync(`${FOLDER}/${name}.${EXTENSIONS[language]}`, '\n'.repeat(line - 1) + code);
  }
  const compilerOptions = {
    rootDir: '.',
    outDir: 'out',
    checkJs: true,
    noUnusedLocals: false,
    noUnusedParameters: false,
  };
  const config = { extends: '../../docs/examples/tsconfig.json', compilerOptions, include: ['*.mts', '*.mjs'] };
  writeFileSync(`${FOLDER}/tsconfig.json`, JSON.stringify(config));
  try {
    node('node_modules/typescript/bin/tsc', '-p', FOLDER);
  } catch (error) {
    complaints = error.stdout || String(error);
  }
});

test('the samples pass a strict type check', () => {
  expect(complaints).toBe('');
});

test.each(samples.map((sample) => [sample.page, sample.line, sample]))('%s:%i runs', (_page, _line, { name, code }) => {
  const promised = [...code.matchAll(/\/\/ prints (.*)/g)].map(([, line]) => line);
  expect(node(`${FOLDER}/out/${name}.mjs`).split('\n')).toEqual(expect.arrayContaining(promised));
});
