import { BufferPool } from 'reliable-endpoint';

const POISON = 0xdb;
const poison = new Uint8Array(2 ** 16).fill(POISON);

/**
 * A pool that catches misuse. A returned buffer is poisoned, so a later read damages a message and a later write
 * shows at the next loan. A second return throws, as from any pool.
 */
export class CheckedPool extends BufferPool {
  private readonly returned = new Set<Uint8Array>();

  override acquire(byteLength: number) {
    const buffer = super.acquire(byteLength);
    if (this.returned.delete(buffer)) checkUntouched(buffer);
    return buffer;
  }

  override release(buffer: Uint8Array) {
    super.release(buffer);
    this.returned.add(buffer.fill(POISON));
  }

  checkAllReturned() {
    if (this.lentBytes !== 0) throw new Error(`${this.lentBytes} bytes were never returned to the pool`);
    this.returned.forEach(checkUntouched);
  }
}

function checkUntouched(buffer: Uint8Array) {
  const length = Math.min(buffer.length, poison.length);
  if (Buffer.prototype.compare.call(buffer, poison, 0, length, 0, length) !== 0) {
    throw new Error('a buffer was written after its return to the pool');
  }
}
