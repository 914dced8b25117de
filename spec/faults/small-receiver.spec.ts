import { Qos } from 'reliable-endpoint';
import { Dice } from '../support/dice.js';
import { limit } from '../support/forge.js';
import { numbered, Pair, range } from '../support/pair.js';
import { Target } from '../support/target.js';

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

test('after a refusal, frames are resent apart, so that one that is turned away cannot hide the arrival of the rest', () => {
  const sent = [];
  const target = new Target({ transmit: (datagram) => sent.push(Buffer.from(datagram)), repair: false });
  const texts = ['first', 'second', 'third'];
  const carried = () => sent.splice(0).map((datagram) => texts.filter((text) => datagram.includes(text)).join());
  texts.forEach((text, channel) => target.endpoint.sendMessage(text, Qos.ReliableOrdered, { channel }));
  target.endpoint.update(10);
  expect(carried()).toEqual([texts.join()]);
  target.feed([limit(1000, 500)]);
  for (let tick = 0; tick < 100; tick++) target.endpoint.update(10);
  expect(new Set(carried().filter(Boolean))).toEqual(new Set(texts));
});

describe.each([
  ['a transport that takes a few datagrams a second', 1000, (dice) => ({ canTransmit: () => dice.chance(0.7) })],
  ['a rate cap of 1,500 bytes a second', 100, () => ({ maxBytesPerSecond: 1500 })],
])('behind %s', (_, tickMs, slowness) => {
  test.each(range(8))('40 channels pass a small receiver with no stall, past cancels and refusals (%d)', (seed) => {
    const dice = new Dice(seed);
    const maxReceiveBytes = dice.pick(2000, 12_000);
    let movedAtMs = 0;
    const onMove = () => void (movedAtMs = pair.nowMs);
    const pair: Pair = new Pair({
      seed,
      tickMs,
      path: { delayMs: dice.pick(20, 400), loss: dice.pick(0, 0.3) },
      a: { ...slowness(dice), mtu: dice.pick(200, 500, 1024), sendProgress: onMove, delivered: onMove },
      b: { maxReceiveBytes },
    });
    const { endpoint } = pair.a;
    const sent = range(80).map((number) => {
      const size = Math.floor(maxReceiveBytes * dice.pick(0.02, 0.3, 0.55, 0.55, 0.55, 0.9));
      const qos = dice.pick(Qos.ReliableOrdered, Qos.ReliableUnordered);
      const id = endpoint.sendMessage(numbered(number, size), qos, { channel: number % 40, receipt: true });
      return { id, number, fits: size < 0.75 * maxReceiveBytes };
    });
    pair.run(10_000);
    const kept = sent.filter(({ id, number }) => number % 7 > 0 || !endpoint.cancel(id));
    pair.setPath({ loss: 0 });
    onMove();
    pair.runUntil(() => pair.isIdle || pair.nowMs - movedAtMs > 20_000, 3_600_000);
    expect(pair.b.numbers).toEqual(expect.arrayContaining(kept.filter(({ fits }) => fits).map(({ number }) => number)));
    expect(pair.isIdle).toBe(true);
  });
});
