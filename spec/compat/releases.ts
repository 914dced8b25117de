import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as codec from 'reliable-endpoint/codec';
import * as connection from 'reliable-endpoint/connection';
import * as core from 'reliable-endpoint';
import * as crypto from 'reliable-endpoint/node-crypto';

/** Every release, whose programs must still compile and whose peers must still be understood. */
export const RELEASES = [
  { version: '0.1.0', commit: '648fcf0', isFirst: true },
  { version: '0.2.0', commit: '4404886', isFirst: false },
];

/** Each way in which a connection can have the release on one side. */
export const PAIRINGS = ['client', 'server'].flatMap((older) =>
  ['clear', 'encrypted'].map((security) => ({ older, security })),
);

const ROOT = join(__dirname, '../..');

/** The library in the working tree. */
export const current = { ...core, ...connection, ...crypto, ...codec };
export type Library = typeof current;

/** Runs the project's compiler, and returns its complaints. */
export function compile(...options: string[]): string {
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, ...options], { encoding: 'utf8' });
  return status === 0 ? '' : `tsc failed:\n${stdout}${stderr}`;
}

/** Copies `paths` as they were at `commit` into a fresh `folder`. */
export function extract(commit: string, paths: string[], folder: string): void {
  const archive = spawnSync('git', ['archive', commit, ...paths], { cwd: ROOT, maxBuffer: Infinity });
  if (archive.status !== 0) {
    const cause = archive.error?.message ?? archive.stderr;
    throw new Error(`release ${commit} needs git's history (in a shallow clone, git fetch --unshallow): ${cause}`);
  }
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['-x', '-C', folder], { input: archive.stdout });
}

export const folderOf = (commit: string, part: string) => join(ROOT, '.build/releases', commit, part);

/** The library as it was released. It is built once, as a commit never changes. */
export function loadRelease(commit: string): Library {
  const folder = folderOf(commit, 'library');
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) {
    extract(commit, ['src', 'tsconfig.json'], folder);
    const options = ['--noCheck', '--module', 'commonjs', '--moduleResolution', 'bundler'];
    const complaints = compile('-p', folder, ...options, '--outDir', join(folder, 'dist'));
    if (complaints) throw new Error(complaints);
    writeFileSync(manifest, JSON.stringify({ type: 'commonjs' }));
  }
  const load = createRequire(manifest);
  const entries = ['.', 'connection', 'node-crypto', 'codec'];
  return Object.assign({}, ...entries.map((entry) => load(`./dist/${entry}/index.js`)));
}
