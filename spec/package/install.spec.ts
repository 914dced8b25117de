import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const scratch = mkdtempSync(join(tmpdir(), 'reliable-endpoint-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();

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

/** A copy of what the package is built from, so that `prepare` leaves the checkout alone. */
function copySources(name) {
  const folder = join(scratch, name);
  for (const file of ['package.json', 'package-lock.json', 'tsconfig.json', 'src']) {
    cpSync(file, join(folder, file), { recursive: true });
  }
  return folder;
}

function install(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(folder, 'npm', 'install', '--prefer-offline', source);
  return folder;
}

function evaluate(folder, file, code) {
  writeFileSync(join(folder, file), code);
  return run(folder, process.execPath, file);
}

describe('the packed tarball', () => {
  let user;
  beforeAll(() => {
    const sources = copySources('packed');
    symlinkSync(resolve('node_modules'), join(sources, 'node_modules'));
    user = install('user', join(sources, run(sources, 'npm', 'pack', '--silent').split('\n').at(-1)));
  });

  test('runs a transfer by import and by require', () => {
    expect(evaluate(user, 'main.mjs', IMPORTS + TRANSFER)).toBe('100000');
    expect(evaluate(user, 'main.cjs', REQUIRES + TRANSFER)).toBe('100000');
  });

  test("type-checks a user's file, without Node's types", () => {
    const misuse = `\n// @ts-expect-error\na.sendMessage(5);`;
    for (const file of ['user.mts', 'user.cts']) writeFileSync(join(user, file), IMPORTS + TRANSFER + misuse);
    const tsc = resolve('node_modules/typescript/bin/tsc');
    expect(
      run(user, process.execPath, tsc, '--noEmit', '--strict', '--module', 'nodenext', 'user.mts', 'user.cts'),
    ).toBe('');
  });

  test('loads no other layer with the endpoint, and exports only its own names', () => {
    const code = `console.log(Object.keys(require('reliable-endpoint')).sort().join(), Object.keys(require.cache).join())`;
    const [names, files] = evaluate(user, 'loaded.cjs', code).split(/ (.*)/);
    expect(names).toBe('BufferPool,Qos,ReliableEndpoint,SendQueueFullError,SequenceBuffer');
    expect(files).not.toMatch(/cjs.(connection|codec|sim|node-crypto)/);
  });
});

test('installs from a local git URL', () => {
  const repository = copySources('repository');
  run(repository, 'git', 'init', '-q');
  run(repository, 'git', 'add', '.');
  run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Sources');
  const user = install('git-user', `git+${pathToFileURL(repository)}`);
  expect(evaluate(user, 'main.mjs', IMPORTS + TRANSFER)).toBe('100000');
});
