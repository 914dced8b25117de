// What each way of using the library adds to a page.

import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { loadPeer, unlessSkipped } from '../support/optional-peer.js';
import { printTable } from '../support/table.js';

interface Esbuild {
  buildSync(options: object): { outputFiles: { contents: Uint8Array }[] };
}

/** The names that a page imports, by entry point. */
const USES: Record<string, string>[] = [
  { '': 'ReliableEndpoint' },
  { '/connection': 'Client' },
  { '/connection': 'Client', '/codec': 'defineProtocol' },
  { '/connection': 'Server' },
  { '/connection': 'Discovery' },
  { '/codec': 'defineProtocol' },
  { '/sim': 'Link' },
];

function bundle(esbuild: Esbuild, use: Record<string, string>): Uint8Array {
  const lines = Object.entries(use).map(([entry, name]) => `export { ${name} } from 'reliable-endpoint${entry}';`);
  const stdin = { contents: lines.join('\n'), resolveDir: fileURLToPath(new URL('.', import.meta.url)) };
  const options = { stdin, bundle: true, minify: true, format: 'esm', target: 'es2022', write: false };
  return esbuild.buildSync(options).outputFiles[0].contents;
}

export function run(): void {
  const esbuild = unlessSkipped('esbuild', () => loadPeer<Esbuild>('esbuild'));
  if (!esbuild) return;
  const rows = USES.map((use) => {
    const code = bundle(esbuild, use);
    const names = Object.values(use).map((name) => `\`${name}\``);
    return [
      names.join(' and '),
      ...[code, gzipSync(code, { level: 9 })].map(({ length }) => (length / 1000).toFixed(1)),
    ];
  });
  printTable(['A page that imports', 'Minified, kB', 'Gzipped, kB'], rows);
}
