// A user's folder, set up by the README's own commands.

import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { blocksOf, filesUnder, read } from '../docs/pages.js';
import { until } from '../support/until.js';

export const readmeBlock = (words: string) => blocksOf('README.md').find(({ code }) => code.includes(words)).code;

/** Call it inside a `describe`. Whatever is started with the result is ended after the last test. */
export function useProject() {
  const running = [];
  let scratch;
  const project = {
    folder: '',
    write: (name, text) => writeFileSync(join(project.folder, name), text),
    /** Runs Node in the folder. `output` gathers all that it prints. */
    start(...args) {
      const child = spawn(process.execPath, args, { cwd: project.folder, env: { ...process.env, NO_COLOR: '1' } });
      const exit = once(child, 'close');
      const program = { child, exit, output: '', stop: () => (child.kill(), exit), waitFor };
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (program.output += chunk));
      async function waitFor(pattern: RegExp) {
        await until(() => pattern.test(program.output) || child.exitCode !== null);
        expect(program.output).toMatch(pattern);
        return pattern.exec(program.output);
      }
      running.push(program);
      return program;
    },
    stopAll: () => Promise.all(running.splice(0).map(({ stop }) => stop())),
  };

  beforeAll(() => {
    scratch = mkdtempSync(join(tmpdir(), 'glue-'));
    // With no registry and an empty cache, this depends on nothing outside the checkout.
    const npm = { npm_config_offline: 'true', npm_config_ignore_scripts: 'true', npm_config_cache: `${scratch}/cache` };
    const run = (cwd, command) => String(execSync(command, { cwd, env: { ...process.env, ...npm }, stdio: 'pipe' }));

    // A copy with no scripts, as `prepare` would rebuild dist/ under the other tests.
    const sources = join(scratch, 'sources');
    for (const file of ['dist', ...filesUnder('docs')]) cpSync(file, join(sources, file), { recursive: true });
    writeFileSync(`${sources}/package.json`, JSON.stringify({ ...JSON.parse(read('package.json')), scripts: {} }));
    const tarball = join(sources, run(sources, 'npm pack --silent').trim());

    mkdirSync((project.folder = join(scratch, 'my-game')));
    const linkTo = (names) => names.replace(/\S+/g, (name) => `'${resolve('.ci/node_modules', name)}'`);
    const commands = readmeBlock('npm init').replace(/git\+\S+(.*)/, (_, names) => tarball + linkTo(names));
    run(project.folder, `set -e\n${commands}`);
  });
  afterAll(async () => {
    await project.stopAll();
    rmSync(scratch, { recursive: true });
  });
  return project;
}
