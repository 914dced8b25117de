import { posix } from 'node:path';
import { filesUnder, read } from '../docs/pages.js';

/** The endpoint's folders. Each may import those after it. */
const CORE = [
  'index.ts',
  'endpoint',
  'recovery',
  'repair',
  'congestion',
  'path',
  'channels',
  'callbacks',
  'delta',
  'wire',
  'buffers',
  'bytes',
];
const MAY_IMPORT = {
  ...Object.fromEntries(CORE.map((folder, i) => [folder, CORE.slice(i + 1)])),
  codec: ['bytes'],
  sim: ['index.ts', 'connection/index.ts', 'bytes'],
  connection: ['index.ts', 'endpoint/settings.ts', 'endpoint/datagram-slab.ts', 'endpoint/internal.ts', 'bytes'],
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

test('no files import each other in a circle, not even for types', () => {
  let edges = imports;
  for (let count = Infinity; edges.length < count;) {
    count = edges.length;
    const importers = new Set(edges.map(({ from }) => from));
    const imported = new Set(edges.map(({ to }) => to));
    edges = edges.filter(({ from, to }) => importers.has(to) && imported.has(from));
  }
  expect(edges).toEqual([]);
});

test('every file but an entry point is imported', () => {
  const imported = new Set(imports.map(({ to }) => to));
  expect(files.filter((file) => !imported.has(file) && !file.endsWith('/index.ts'))).toEqual([]);
});

test('the parts of src/connection import only those below them, and client and server not each other', () => {
  const LEVELS = {
    common: 0,
    wire: 1,
    security: 2,
    session: 3,
    client: 4,
    server: 4,
    'discovery.ts': 4,
    'index.ts': 5,
  };
  const edges = imports.filter(({ from, to }) => [from, to].every((file) => file.startsWith('src/connection/')));
  const parts = edges.map(({ from, to }) => [from, to].map((file) => file.split('/')[2]));
  expect(parts.filter(([from, to]) => from !== to && !(LEVELS[from] > LEVELS[to]))).toEqual([]);
});

test('importing Discovery alone brings no endpoint into a bundle', () => {
  const loaded = new Set(['src/connection/discovery.ts']);
  for (const file of loaded)
    for (const { from, to, isTypeOnly } of imports) if (from === file && !isTypeOnly) loaded.add(to);
  expect([...loaded].filter((file) => !/^src\/(bytes|connection\/(common|wire|discovery))/.test(file))).toEqual([]);
});
