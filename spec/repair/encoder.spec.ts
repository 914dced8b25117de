import { BufferPool } from 'reliable-endpoint';
import { RepairEncoder } from '../../src/repair/encoder.js';
import { symbolsPerBlock } from '../../src/repair/policy.js';
import { DatagramWriter } from '../../src/wire/datagram-writer.js';
import { control, filler } from '../support/forge.js';
import { range } from '../support/pair.js';

const LOSS = { share: 0.1, burst: 1 };
const SOURCE = { bytes: new Uint8Array(control(6, filler(600))), start: 0, isBulk: false, isShortLived: false };

function sender() {
  const pool = new BufferPool();
  const encoder = new RepairEncoder(pool);
  const writer = new DatagramWriter();
  let sequence = 0;
  encoder.widen();
  const write = (roomBytes = 1000) => {
    writer.begin(new Uint8Array(1000), roomBytes, sequence, undefined);
    return encoder.write(writer, sequence++, 0, false);
  };
  return {
    pool,
    encoder,
    write,
    skip: (count: number) => (sequence += count),
    burst(count: number) {
      for (let left = count; left > 0; left--) encoder.add(SOURCE, sequence++, LOSS, 0);
      encoder.endBurst(LOSS);
    },
    drain() {
      let count = 0;
      while (encoder.isDueNow) count += write();
      return count;
    },
  };
}

test('a burst that ends with a full block does not count toward the next', () => {
  const { burst, drain } = sender();
  const counts = range(20).map(() => (burst(24), drain()));
  expect(counts).toEqual(range(20).fill(symbolsPerBlock(LOSS, 24, 3, false)));
  burst(8);
  expect(drain()).toBe(symbolsPerBlock(LOSS, 8, 1, false));
});

test("each block's symbols get a second try when they are crowded out, and no third", () => {
  const { encoder, burst, write } = sender();
  for (let blocks = 0; blocks < 3; blocks++) {
    burst(4);
    expect([write(100), encoder.isDueNow]).toEqual([0, true]);
    expect([write(100), encoder.dueMs]).toEqual([0, Infinity]);
  }
});

test('no symbol covers a source whose sequence the peer could mistake', () => {
  const { pool, burst, skip, write } = sender();
  burst(4);
  skip(32_768);
  expect([write(), pool.lentBytes]).toEqual([0, 0]);
});
