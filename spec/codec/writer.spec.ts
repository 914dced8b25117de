import { encodeParts } from 'reliable-endpoint/codec';
import { Writer } from '../../src/codec/writer.js';

test('scratch space is reused, but not kept after a huge encoding', () => {
  encodeParts([new Uint8Array(10_000)]);
  expect(Writer.take().bytes.length).toBeGreaterThan(10_000);
  encodeParts([new Uint8Array(1_000_000)]);
  expect(Writer.take().bytes.length).toBeLessThan(10_000);
});
