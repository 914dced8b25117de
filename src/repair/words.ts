/** Kept on the buffer, as the pool hands out the same few and a view is dear to make. */
const WORDS = Symbol('words');

/** A pooled buffer as 32-bit words. Each byte is worked on by itself, so their order in a word does not matter. */
export function wordsOf(buffer: Uint8Array & { [WORDS]?: Int32Array }): Int32Array {
  return (buffer[WORDS] ??= new Int32Array(buffer.buffer, buffer.byteOffset, buffer.length >> 2));
}

export function wordCount(byteLength: number): number {
  return (byteLength + 3) >> 2;
}
