import { crc32c } from '../../src/bytes/crc32c.js';

const digits = new TextEncoder().encode('123456789');

test('gives the standard check value', () => {
  expect(crc32c(digits, 0, 9)).toBe(0xe3069283);
});

test('continues from a seed at any cut', () => {
  for (let cut = 0; cut <= 9; cut++) expect(crc32c(digits, cut, 9, crc32c(digits, 0, cut))).toBe(0xe3069283);
});
