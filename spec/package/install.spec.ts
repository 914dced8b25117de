import { execFileSync, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { blocksOf, filesUnder, linksOf, PAGES, read } from '../docs/pages.js';

const scratch = mkdtempSync(join(tmpdir(), 'reliable-endpoint-'));
afterAll(() => rmSync(scratch, { recursive: true }));

// With no registry and an empty cache, these tests depend on nothing outside the checkout.
const env = { ...process.env, npm_config_offline: 'true', npm_config_cache: join(scratch, 'cache') };
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();

const TRANSFER = `
  let length = 0;
  const a = new ReliableEndpoint({ transmit() {}, receive() {} });
  const b = new ReliableEndpoint({ transmit() {}, receive(message) { length = message.length; } });
  const pair = new LinkedPair(a, b, { delayMs: 20, loss: 0.2 });
  a.sendMessage(new Uint8Array(100000), Qos.ReliableUnordered);
  pair.runUntil(() => length > 0);
  console.log(length);`;
const IMPORTS = `import { Qos, ReliableEndpoint } from 'reliable-endpoint'; import { LinkedPair } from 'reliable-endpoint/sim';`;
const REQUIRES = `const { Qos, ReliableEndpoint } = require('reliable-endpoint'), { LinkedPair } = require('reliable-endpoint/sim');`;

const manifest = JSON.parse(read('package.json'));

/** A folder with copies of some of the project's files, and its package.json with `changes`. */
function copyProject(name, files, changes) {
  const folder = join(scratch, name);
  for (const file of files) cpSync(file, join(folder, file), { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, ...changes }));
  return folder;
}

function install(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(folder, 'npm', 'install', source);
  return folder;
}

async function freePorts() {
  const sockets = [createSocket('udp4'), createSocket('udp4')];
  await Promise.all(sockets.map((socket) => once(socket.bind(0, '127.0.0.1'), 'listening')));
  const ports = sockets.map((socket) => String(socket.address().port));
  await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
  return ports;
}

function evaluate(folder, file, code) {
  writeFileSync(join(folder, file), code);
  return run(folder, process.execPath, file);
}

describe('the packed tarball', () => {
  let user;
  beforeAll(() => {
    // The set-up has built dist/, and the install from git tests `prepare`.
    const sources = copyProject('packed', ['dist', 'README.md', ...filesUnder('docs')], { scripts: {} });
    user = install('user', join(sources, run(sources, 'npm', 'pack', '--silent').split('\n').at(-1)));
  });

  test('runs a transfer by import and by require', () => {
    expect(evaluate(user, 'main.mjs', IMPORTS + TRANSFER)).toBe('100000');
    expect(evaluate(user, 'main.cjs', REQUIRES + TRANSFER)).toBe('100000');
  });

  test('an error thrown under require is known under import, and the other way round', () => {
    const code = `
      import { createRequire } from 'node:module';
      const load = async (name) => [await import(name), createRequire(import.meta.url)(name)];
      const [cores, codecs] = [await load('reliable-endpoint'), await load('reliable-endpoint/codec')];
      const caught = (action) => { try { action(); } catch (error) { return error; } };
      for (const [one, other] of [[0, 1], [1, 0]]) {
        const endpoint = new cores[one].ReliableEndpoint({ transmit() {}, receive() {} });
        const full = caught(() => { for (;;) endpoint.sendMessage(new Uint8Array(2 ** 20)); });
        const damaged = caught(() => codecs[one].decodeParts(Uint8Array.of(255)));
        const { DecodeError } = codecs[other];
        class Own extends DecodeError {}
        console.log(full instanceof cores[other].SendQueueFullError, damaged instanceof DecodeError, new Own() instanceof Own);
        console.log(damaged instanceof Own, [full, new Error(), null, 'text'].some((value) => value instanceof DecodeError));
      }`;
    expect(evaluate(user, 'both.mjs', code)).toBe('true true true\nfalse false\n'.repeat(2).trim());
  });

  test('has every file that its pages link', () => {
    const linked = PAGES.flatMap(linksOf).map(({ file }) => file);
    expect(linked.filter((file) => !existsSync(join(user, 'node_modules/reliable-endpoint', file)))).toEqual([]);
  });

  test("type-checks a user's file, without Node's types", () => {
    const layers = ['connection', 'node-crypto', 'codec'].map((name) => `import 'reliable-endpoint/${name}';`).join('');
    const misuse = `\n// @ts-expect-error\na.sendMessage(5);`;
    for (const file of ['user.mts', 'user.cts']) writeFileSync(join(user, file), layers + IMPORTS + TRANSFER + misuse);
    const tsc = resolve('node_modules/typescript/bin/tsc');
    const flags = ['--noEmit', '--strict', '--skipDefaultLibCheck', '--module', 'nodenext'];
    expect(run(user, process.execPath, tsc, ...flags, 'user.mts', 'user.cts')).toBe('');
  });

  test('loads no other layer with the endpoint', () => {
    const files = evaluate(
      user,
      'loaded.cjs',
      `require('reliable-endpoint'); console.log(...Object.keys(require.cache))`,
    );
    expect(files).toMatch(/cjs.endpoint/);
    expect(files).not.toMatch(/cjs.(connection|codec|sim|node-crypto)/);
  });

  /** Saves a page's programs, runs each with its arguments, and gives the first line that each prints. */
  async function firstLinesOf(programs: [code: string, ...args: string[]][]) {
    const children = programs.map(([code, ...args], i) => {
      expect(code.split('\n').length).toBeLessThan(30);
      writeFileSync(join(user, `program-${i}.mjs`), code);
      return spawn(process.execPath, [`program-${i}.mjs`, ...args], { cwd: user, timeout: 30_000 });
    });
    const exits = children.map((child) => once(child, 'exit'));
    try {
      const lines = await Promise.all(children.map(({ stdout }, i) => Promise.race([once(stdout, 'data'), exits[i]])));
      return lines.map(String);
    } finally {
      for (const child of children) child.kill();
      await Promise.all(exits);
    }
  }
  const programsOf = (page) => blocksOf(page).flatMap(({ language, code }) => (language === 'js' ? [code] : []));

  test("the manual's two bare endpoints meet over UDP", async () => {
    const [[code], [a, b]] = [programsOf('docs/transports.md'), await freePorts()];
    expect(
      await firstLinesOf([
        [code, a, b],
        [code, b, a],
      ]),
    ).toEqual([`hello from ${b}\n`, `hello from ${a}\n`]);
  });
});

test('installs from a local git URL', () => {
  // npm installs the dev packages to run `prepare`. Links to the two that it needs stand in for the downloads.
  const devDependencies = Object.fromEntries(
    ['typescript', '@types/node'].map((name) => [name, `file:${resolve('node_modules', name)}`]),
  );
  const repository = copyProject('repository', ['.gitignore', 'tsconfig.json', 'src'], { devDependencies });
  // npm builds twice, and the set-up has checked the types already.
  writeFileSync(
    join(repository, 'tsconfig.json'),
    read('tsconfig.json').replace('"strict"', '"noCheck": true, "strict"'),
  );
  run(repository, 'git', 'init', '-q');
  run(repository, 'git', 'add', '.');
  run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Sources');
  const user = install('git-user', `git+${pathToFileURL(repository)}`);
  expect(evaluate(user, 'main.mjs', IMPORTS + TRANSFER)).toBe('100000');
});
