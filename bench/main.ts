// Usage: npm run bench [-- SUITE [ARGUMENT ...]]
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';

const SUITES = readdirSync(new URL('.', import.meta.url)).filter((name) =>
  existsSync(new URL(`${name}/index.js`, import.meta.url)),
);
const [suite, ...args] = process.argv.slice(2);

if (suite !== undefined && !SUITES.includes(suite))
  throw new Error(`no suite "${suite}"; there are ${SUITES.join(', ')}`);
if (suite !== undefined && 'gc' in globalThis) {
  const { run } = (await import(`./${suite}/index.js`)) as { run: (args: string[]) => void | Promise<void> };
  await run(args);
} else {
  for (const name of suite === undefined ? SUITES : [suite]) {
    // Freeing buffers on a second thread contends with allocation, and swings the figures.
    const flags = ['--expose-gc', '--single-threaded-gc'];
    const { status } = spawnSync(process.execPath, [...flags, process.argv[1], name, ...args], { stdio: 'inherit' });
    if (status !== 0) process.exitCode = 1;
  }
}
