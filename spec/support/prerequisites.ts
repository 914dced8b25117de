// Some tests need a browser, root, or the packages of .ci/package.json.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export const MISSING_TOOLS = !existsSync('.ci/node_modules/vite') && 'tools are missing: run `npm ci --prefix .ci`';

/** The path in an environment variable, or else the first of `names` on PATH. */
export function findProgram(variable: string, ...names: string[]) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const given = process.env[variable];
  const paths = given ? [given] : folders.flatMap((folder) => names.map((name) => join(folder, name)));
  return paths.find((path) => existsSync(path));
}

/** Skips aloud, or fails if REQUIRE_ALL is set, as it is in CI. */
export function describeUnavailable(title: string, reason: string) {
  if (process.env.REQUIRE_ALL) {
    test(title, () => {
      throw new Error(`REQUIRE_ALL is set, but ${reason}`);
    });
  } else {
    process.stderr.write(`SKIPPED "${title}": ${reason}\n`);
    test.skip(title, () => {});
  }
}
