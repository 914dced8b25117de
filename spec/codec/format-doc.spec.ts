import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import * as codec from 'reliable-endpoint/codec';

const page = readFileSync(join(__dirname, '../../docs/codec-format.md'), 'utf8');
const protocol = runInNewContext(/defineProtocol\([^;]+/.exec(page)[0], { ...codec });
const tables = [...page.matchAll(/^\| Example .*\n.*\n((?:\|.*\n)+)/gm)];
const examples = tables.flatMap(([, rows]) => rows.trim().split('\n')).map((row) => row.split('`'));

test('each format has examples', () => {
  expect(tables).toHaveLength(4);
});

test.each(examples.map(([, code, , hex]) => [code, hex]))('%s gives %s', (code, hex) => {
  const result = runInNewContext(code, { ...codec, protocol });
  expect(typeof result === 'string' ? result : Buffer.from(result).toString('hex')).toBe(hex.replaceAll(' ', ''));
});
