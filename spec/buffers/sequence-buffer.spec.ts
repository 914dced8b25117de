import { SequenceBuffer } from 'reliable-endpoint';

test('entries keep their order as the window grows across the wrap', () => {
  const numbers = Array.from({ length: 1000 }, (_, i) => (65_000 + i) % 65_536);
  const buffer = new SequenceBuffer(65_000);
  for (const number of numbers) buffer.set(number, number);
  expect(numbers.map((number) => buffer.get(number))).toEqual(numbers);
  expect(numbers.map(() => buffer.shift())).toEqual(numbers);
  expect([buffer.start, buffer.span]).toEqual([464, 0]);
});

test('gaps count in the span, and delete does not move the window', () => {
  const buffer = new SequenceBuffer();
  buffer.set(0, 'a');
  buffer.set(2, 'c');
  buffer.delete(0);
  expect([buffer.start, buffer.span, buffer.get(18)]).toEqual([0, 3, undefined]);
  expect([buffer.shift(), buffer.shift(), buffer.shift()]).toEqual([undefined, undefined, 'c']);
});

test('a number outside the window is refused', () => {
  const buffer = new SequenceBuffer(10);
  for (const number of [9, 10 + 32_768, 10.5, NaN]) expect(() => buffer.set(number, 'x')).toThrow(RangeError);
  buffer.set(10 + 32_767, 'last');
  expect(buffer.span).toBe(32_768);
});

test('a cleared buffer leaves nothing in the ring that the next one reuses', () => {
  const first = new SequenceBuffer();
  first.set(3, 'old');
  first.clear();
  const second = new SequenceBuffer();
  second.set(5, 'new');
  expect(second.get(3)).toBeUndefined();
});
