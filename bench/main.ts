// Usage: npm run bench [-- SUITE [ARGUMENT ...]]
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { NODE_FLAGS } from './support/isolate.js';

/** A suite is a folder whose index exports `run`. */
const SUITES = readdirSync(new URL('.', import.meta.url)).filter((name) =>
  existsSync(new URL(`${name}/index.js`, import.meta.url)),
);
const [suite, ...args] = process.argv.slice(2);

if (suite !== undefined && !SUITES.includes(suite)) {
  console.error(`There is no benchmark "${suite}". Choose from: ${SUITES.join(', ')}.`);
  process.exitCode = 2;
} else if (suite !== undefined && 'gc' in globalThis) {
  const { run } = (await import(`./${suite}/index.js`)) as { run: (args: string[]) => void | Promise<void> };
  await run(args);
} else {
  console.log(`Node ${process.versions.node} on ${cpus().at(0)?.model ?? process.arch}\n`);
  for (const name of suite === undefined ? SUITES : [suite]) {
    console.log(`## ${name}\n`);
    const command = [...NODE_FLAGS, ...process.execArgv, process.argv[1], name, ...args];
    if (spawnSync(process.execPath, command, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
}
