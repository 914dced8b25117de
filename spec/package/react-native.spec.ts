// React Native passes every package through its own Babel preset, and its engine may have no `TextDecoder`.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { read } from '../docs/pages.js';

const PRESET = resolve('.ci/node_modules/@react-native/babel-preset');
const TRANSFORMED = '.build/react-native';
const ENTRIES = Object.values<any>(JSON.parse(read('package.json')).exports).flatMap((entry) =>
  entry.import ? [entry.import.replace('./dist/esm/', '')] : [],
);
const TEXT = 'größe 😀 '.repeat(10);

const node = (script) => execFileSync(process.execPath, ['-e', script], { encoding: 'utf8', stdio: 'pipe' });

/** Loads every entry point in `folder`. Text then goes through a handshake and the codec, and is returned. */
function textsThrough(folder) {
  const output = node(`(async () => {
    delete globalThis.TextDecoder;
    const library = {};
    for (const entry of ${JSON.stringify(ENTRIES)}) Object.assign(library, await import('./${folder}/' + entry));
    const { Client, Network, Server, decodeParts, encodeParts } = library;
    const texts = [];
    const receive = (connection, bytes) => texts.push(connection.name, ...decodeParts(bytes));
    const network = new Network({ delayMs: 20, loss: 0.1 });
    const server = network.addServer((wiring) => new Server({ ...wiring, protocolId: 'app', receive }));
    const client = network.addClient((wiring) => new Client({ ...wiring, protocolId: 'app', name: '${TEXT}', receive }));
    client.sendMessage(encodeParts(['${TEXT}']));
    network.runUntil(() => texts.length > 0);
    console.log(JSON.stringify(texts));
  })()`);
  return JSON.parse(output);
}

test('every entry point imports with no TextDecoder, and text still arrives', () => {
  expect(textsThrough('dist/esm')).toEqual([TEXT, TEXT]);
});

const isSkipped = !existsSync(PRESET) && !process.env.CI;
if (isSkipped) process.stderr.write('SKIPPED "React Native\'s Babel preset": it needs `npm ci --prefix .ci`\n');

(isSkipped ? test.skip : test)("the build loads and runs under React Native's Babel preset", () => {
  rmSync(TRANSFORMED, { recursive: true, force: true });
  mkdirSync(TRANSFORMED, { recursive: true });
  writeFileSync(`${TRANSFORMED}/package.json`, '{ "type": "commonjs" }');
  node(`
    const babel = require('./.ci/node_modules/@babel/core');
    const presets = [[${JSON.stringify(PRESET)}, { enableBabelRuntime: false }]];
    for (const file of fs.readdirSync('dist/esm', { recursive: true }).filter((name) => name.endsWith('.js'))) {
      const target = path.join('${TRANSFORMED}', file);
      fs.mkdirSync(path.dirname(target), { recursive: true });
      fs.writeFileSync(target, babel.transformFileSync(path.join('dist/esm', file), { presets }).code);
    }`);
  expect(textsThrough(TRANSFORMED)).toEqual([TEXT, TEXT]);
});
