import { numbered, Pair, range } from '../support/pair.js';

test.each([
  { channels: 4, size: 70_000, maxReceiveBytes: 100_000, loss: 0 },
  { channels: 16, size: 70_000, maxReceiveBytes: 100_000, loss: 0 },
  { channels: 16, size: 8000, maxReceiveBytes: 12_000, loss: 0.05 },
  { channels: 64, size: 8000, maxReceiveBytes: 12_000, loss: 0 },
])('$channels channels of $size bytes pass a receiver that holds one at a time', (setting) => {
  const { channels, size, maxReceiveBytes, loss } = setting;
  const pair = new Pair({ b: { maxReceiveBytes }, path: { loss } });
  for (const channel of range(channels)) pair.a.endpoint.sendMessage(numbered(channel, size), undefined, { channel });
  pair.settle(250 * channels);
  expect(pair.b.received.length).toBe(channels);
});
