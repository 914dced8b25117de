// The limit alone, on a made-up path where a rule says which datagrams of each burst are lost.
import { LossLimit } from '../../src/congestion/loss-limit.js';
import { LossPattern } from '../../src/congestion/loss-pattern.js';
import { range, seededRandom } from '../support/pair.js';

const [BURST_MS, BYTES, TOP_RATE] = [50, 1000, 1000];

function sender(isLinkFull = false) {
  const path = { roundMs: BURST_MS, deliveredBytesPerMs: TOP_RATE, isLinkFull };
  const limit = new LossLimit(path);
  let nowMs = 0;
  /** Returns the mean rate sent, and the share lost. */
  const play = (durationMs, isLost: (place: number) => boolean) => {
    let [sent, lost] = [0, 0];
    for (const endMs = nowMs + durationMs; nowMs < endMs;) {
      const rate = Math.min(TOP_RATE, limit.bytesPerMs);
      const fates = range(Math.ceil((rate * BURST_MS) / BYTES)).map(isLost);
      const sentMs = ++nowMs;
      nowMs += BURST_MS - 1;
      for (const fate of fates) if (limit.add(sentMs, BYTES, fate, false)) limit.cut(sentMs, rate, nowMs);
      const arrived = fates.filter((fate) => !fate).length;
      [sent, lost] = [sent + fates.length, lost + fates.length - arrived];
      path.deliveredBytesPerMs = (arrived * BYTES) / BURST_MS;
      limit.advance(BURST_MS, true);
    }
    return { rate: (sent * BYTES) / durationMs, loss: lost / sent };
  };
  return { limit, play, sentMs: () => nowMs - BURST_MS + 1 };
}

const atRandom = (share) => {
  const random = seededRandom(1);
  return () => random() < share;
};

test.each([0.01, 0.05, 0.12])("random loss of %d is found to be the link's, and the rate comes back", (share) => {
  const { limit, play } = sender();
  const isLost = atRandom(share);
  play(3000, isLost);
  expect(play(10_000, isLost).rate).toBeGreaterThan(0.85 * TOP_RATE);
  expect(limit.background).toBeGreaterThan(share / 3);
});

test('the same loss beside a standing queue stays ours', () => {
  expect(sender(true).play(10_000, atRandom(0.05)).rate).toBeLessThan(0.3 * TOP_RATE);
});

test('heavy loss is always ours', () => {
  const { play } = sender();
  play(3000, atRandom(0.4));
  expect(play(10_000, atRandom(0.4)).rate).toBeLessThan(0.1 * TOP_RATE);
});

test('a policer that takes the end of each burst is met at its rate', () => {
  const { limit, play } = sender();
  const isLost = (place) => place >= 15;
  play(2000, isLost);
  const { rate, loss } = play(20_000, isLost);
  expect(rate).toBeGreaterThan(0.85 * 300);
  expect(loss).toBeLessThan(0.03);
  expect(limit.background).toBe(0);
});

test('the limit is lifted once loss has stopped, and the background fades', () => {
  const { limit, play } = sender();
  play(3000, atRandom(0.1));
  play(1000, (place) => place >= 15);
  play(60_000, () => false);
  expect(limit.bytesPerMs).toBe(Infinity);
  expect(limit.background).toBeLessThan(0.01);
});

test('a cut for a datagram that arrives after all is undone', () => {
  const { limit, play, sentMs } = sender();
  play(BURST_MS, (place) => place === 3);
  expect(limit.bytesPerMs).toBeLessThan(TOP_RATE);
  limit.takeBack(sentMs());
  expect(limit.bytesPerMs).toBe(Infinity);
});

test.each([
  ['the end of each burst', true, '....xxxx ....xxxx'],
  ['whole bursts', true, '........ xxxxxxxx'],
  ['most of a burst, with some arriving between', false, 'xxxxxxx. xx.xxxxx'],
  ['lone datagrams', false, 'x x . x x x x x'],
])('losing %s is an overflow: %s', (_, isOverflow, bursts) => {
  const pattern = new LossPattern();
  bursts.split(' ').forEach((burst, sentMs) => [...burst].forEach((fate) => pattern.add(sentMs, BYTES, fate === 'x')));
  expect(pattern.isOverflow).toBe(isOverflow);
});
