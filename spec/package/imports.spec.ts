import { posix } from 'node:path';
import { filesUnder, read } from '../docs/pages.js';

/** The endpoint's folders. Each may import those after it. */
const CORE = ['index.ts', 'endpoint', 'recovery', 'path', 'channels', 'callbacks', 'wire', 'buffers', 'bytes'];
const MAY_IMPORT = {
  ...Object.fromEntries(CORE.map((folder, i) => [folder, CORE.slice(i + 1)])),
  codec: ['bytes'],
  sim: ['index.ts', 'bytes'],
  connection: ['index.ts', 'endpoint/settings.ts', 'endpoint/internal.ts', 'bytes'],
  'node-crypto': ['connection'],
};

const files = filesUnder('src');
const imports = files.flatMap((file) =>
  [...read(file).matchAll(/^(?:import|export) (type )?[^;]*?from '(\.[^']*)\.js';/gm)].map(([, type, path]) => ({
    from: file,
    to: posix.join(posix.dirname(file), `${path}.ts`),
    isTypeOnly: type !== undefined,
  })),
);

test('imports point one way between the folders of src/', () => {
  const folderOf = (file) => file.split('/')[1];
  const isAllowed = ({ from, to }) =>
    folderOf(from) === folderOf(to) || MAY_IMPORT[folderOf(from)].some((place) => to.startsWith(`src/${place}`));
  expect(imports.filter((edge) => !isAllowed(edge))).toEqual([]);
});

test('no modules load each other in a circle', () => {
  let edges = imports.filter(({ isTypeOnly }) => !isTypeOnly);
  for (let count = Infinity; edges.length < count;) {
    count = edges.length;
    const importers = new Set(edges.map(({ from }) => from));
    edges = edges.filter(({ to }) => importers.has(to));
  }
  expect(edges).toEqual([]);
});

test('every file but an entry point is imported', () => {
  const imported = new Set(imports.map(({ to }) => to));
  expect(files.filter((file) => !imported.has(file) && !file.endsWith('/index.ts'))).toEqual([]);
});
