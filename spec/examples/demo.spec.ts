import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const demo = (path) =>
  spawnSync(process.execPath, ['.build/examples/demo/main.js', resolve(path)], { encoding: 'utf8', timeout: 60_000 });

test('carries a file whole over UDP', () => {
  const { status, stdout } = demo('package-lock.json');
  expect(status).toBe(0);
  const hash = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  expect(stdout).toContain(`received SHA-256 ${hash}`);
});

test('a missing file gets one line', () => {
  const { status, stderr } = demo('no-such-file');
  expect(status).toBe(1);
  expect(stderr).toMatch(/^demo: .*no-such-file.*\n$/);
});
