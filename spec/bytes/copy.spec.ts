import { BufferPool } from '../../src/buffers/buffer-pool.js';
import { copyBytes } from '../../src/bytes/copy.js';

const SOURCE_BYTES = 384;
const SOURCES = {
  'a pooled buffer': () => new BufferPool().acquire(SOURCE_BYTES),
  'a view of a pooled buffer': () => new BufferPool().acquire(1000).subarray(7, 7 + SOURCE_BYTES),
  'a Buffer within a larger one': () => Buffer.alloc(1000).subarray(7, 7 + SOURCE_BYTES),
};

test.each(Object.entries(SOURCES))('copyBytes takes a range of %s, and changes no other byte', (_, make) => {
  const source = make();
  for (let i = 0; i < SOURCE_BYTES; i++) source[i] = i % 127;
  for (const start of [0, 1, 15, 32, 33]) {
    for (const length of [0, 160, 161, SOURCE_BYTES - start - 1, SOURCE_BYTES - start]) {
      for (const at of [0, 14, 15, 40]) {
        const target = Uint8Array.from({ length: at + length + 2 }, (_, i) => 128 + (i % 127));
        const expected = Array.from(target, (old, i) => (i >= at && i < at + length ? source[start + i - at] : old));
        copyBytes(target, at, source, start, length);
        expect(target.join()).toBe(expected.join());
      }
    }
  }
});
