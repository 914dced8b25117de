import { Link } from 'reliable-endpoint/sim';
import { type Ack, hasFrames, sequenceOf } from '../support/forge.js';
import { Target } from '../support/target.js';

const TICK_MS = 10;
const DURATION_MS = 15_000;
const BYTES_PER_SECOND = 250_000;
const CHUNK = new Uint8Array(50_000);

/** Turns a true ack, and the round trip of its newest datagram, into the acks that are sent. */
type Lie = (truth: Ack, rttMs: number, tick: number) => Ack[];

function ackOf(arrivals: number[]): Ack {
  const lengths = [1];
  for (let at = arrivals.length - 2; at >= Math.max(0, arrivals.length - 60); at--) {
    const gap = arrivals[at + 1] - arrivals[at] - 1;
    if (gap > 0) lengths.push(gap, 1);
    else lengths[lengths.length - 1]++;
  }
  return { newest: arrivals.at(-1), lengths };
}

/** An endless download over a bottleneck, to a peer that answers by `lie`. */
function download(lie: Lie) {
  const [sentMs, arrivals] = [[], []];
  const peak = { window: 0, excessBytes: 0 };
  let nowMs = 0;
  const deliver = (datagram) => arrivals.push(sequenceOf(datagram));
  const link = new Link({ bytesPerSecond: BYTES_PER_SECOND, delayMs: 40, deliver });
  const target = new Target({
    transmit(datagram) {
      sentMs[sequenceOf(datagram)] = nowMs;
      if (hasFrames(datagram)) link.send(datagram);
    },
  });
  for (let tick = 0; nowMs < DURATION_MS; tick++) {
    while (target.endpoint.bufferedAmount < 4_000_000) target.endpoint.sendMessage(CHUNK);
    const inFlightBefore = target.endpoint.stats.bytesInFlight;
    target.endpoint.update(TICK_MS);
    const { congestionWindow, bytesInFlight } = target.endpoint.stats;
    peak.window = Math.max(peak.window, congestionWindow);
    // The window may shrink below what has already left, but nothing may be added past it.
    peak.excessBytes = Math.max(peak.excessBytes, bytesInFlight - Math.max(congestionWindow, inFlightBefore));
    const known = arrivals.length;
    link.update(TICK_MS);
    nowMs += TICK_MS;
    if (arrivals.length === known) continue;
    for (const ack of lie(ackOf(arrivals), nowMs - sentMs[arrivals.at(-1)], tick)) target.feed([], ack);
  }
  const load = target.dataBytes / ((BYTES_PER_SECOND * DURATION_MS) / 1000);
  return { ...peak, load, stats: target.endpoint.stats };
}

let honest: ReturnType<typeof download>;
beforeAll(() => {
  honest = download((truth) => [truth]);
});

test('true acks fill the link, within the window', () => {
  expect(honest.load).toBeGreaterThan(0.8);
  expect(honest.excessBytes).toBe(0);
});

test('acks of what was never sent are counted, and change nothing', () => {
  const { stats, ...measures } = download((truth) => [
    { newest: truth.newest + 10_000, lengths: [10_000] },
    { newest: truth.newest, lengths: [2 ** 31] },
    truth,
  ]);
  expect(stats.rejected.invalidAck).toBe(2 * stats.datagramsReceived);
  expect(honest).toMatchObject(measures);
});

test('repeating each ack does not open the window further', () => {
  expect(download((truth) => Array(10).fill(truth)).window).toBe(honest.window);
});

test('with all acks withheld, only a trickle leaves after the first window', () => {
  const { load, window, excessBytes } = download(() => []);
  expect(window).toBeLessThanOrEqual(honest.window);
  expect(excessBytes).toBe(0);
  expect(load).toBeLessThan(0.05);
});

test.each<[string, (rttMs: number, tick: number) => number]>([
  ['longer than the round trip', () => 1999],
  ['too long to measure by', () => 2 ** 31 - 1],
  ['of the whole round trip', (rttMs) => rttMs],
  ['that hides the queue', (rttMs) => Math.max(0, rttMs - 50)],
  ['that comes and goes', (_, tick) => (tick & 64 ? 1999 : 0)],
])('a false ack delay %s leaves the window near what the link delivers', (_, holdOf) => {
  const { window, excessBytes, load } = download((truth, rttMs, tick) => [{ ...truth, holdMs: holdOf(rttMs, tick) }]);
  // The link and its queue hold 37 kB.
  expect(window).toBeLessThan(250_000);
  expect(excessBytes).toBe(0);
  expect(load).toBeLessThan(1.5);
});
