import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { ReliableEndpoint } from 'reliable-endpoint';

const blocks = (page, language) =>
  [...readFileSync(page, 'utf8').matchAll(new RegExp('```' + language + '\\n([^`]*)```', 'g'))].map(
    (match) => match[1],
  );
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });

test('the samples in the README and the simulator page compile and run', () => {
  mkdirSync('.build/samples', { recursive: true });
  const files = ['README.md', 'docs/simulator.md'].map((page, i) => {
    writeFileSync(`.build/samples/${i}.ts`, blocks(page, 'ts')[0]);
    return `.build/samples/${i}.ts`;
  });
  node(
    'node_modules/typescript/bin/tsc',
    '--ignoreConfig',
    '--strict',
    '--module',
    'nodenext',
    '--rootDir',
    '.build/samples',
    ...files,
  );
  expect(files.map((file) => node(file.replace(/ts$/, 'js')))).toEqual(['hello\nx=3 y=4\n', '']);
});

test("the wire format's examples are what the code sends", () => {
  const sent = [];
  const wire = (peer) => (datagram) => (
    sent.push(Buffer.from(datagram).toString('hex')),
    peer().receivePacket(datagram)
  );
  const a = new ReliableEndpoint({ transmit: wire(() => b), receive() {} });
  const b = new ReliableEndpoint({ transmit: wire(() => a), receive() {} });
  a.sendMessage('hi');
  a.sendMessage('hi');
  a.flush();
  b.flush();
  expect(sent).toEqual(blocks('docs/wire-format.md', 'text').at(-1).trim().replaceAll(' ', '').split('\n'));
});
