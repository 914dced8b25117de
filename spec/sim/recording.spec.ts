import { ReliableEndpoint } from 'reliable-endpoint';
import { Link, LinkedPair, Network, presets } from 'reliable-endpoint/sim';
import { Dice } from '../support/dice.js';

/** With IP and UDP, a datagram of this size takes one whole chance. */
const FULL = 1472;

/** A link, a way to send datagrams of given sizes, and the times at which they arrive. */
function watch(conditions) {
  let nowMs = 0;
  const arrivalsMs = [];
  const link = new Link({ ...conditions, deliver: (_, sinceMs) => arrivalsMs.push(nowMs + sinceMs) });
  return {
    link,
    send: (...sizes) => sizes.map((size) => link.send(new Uint8Array(size))),
    run(dtMs) {
      link.update(dtMs);
      nowMs += dtMs;
      return arrivalsMs.splice(0);
    },
  };
}

test('each line lets 1,500 bytes through, and the recording repeats after its last time', () => {
  const { send, run } = watch({ recording: '0\n5\n5\n20\n', delayMs: 100 });
  send(...Array(9).fill(FULL));
  expect(run(1000)).toEqual([100, 105, 105, 120, 120, 125, 125, 140, 140]);
});

test('small datagrams share a chance, and a large one takes several', () => {
  const { send, run } = watch({ recording: '10' });
  send(472, 472, 472, 0, 4000);
  expect(run(100)).toEqual([10, 10, 10, 20, 40]);
});

test('a chance that nothing waits for is gone, however long the silence', () => {
  const { send, run } = watch({ recording: '3\n10' });
  send(100);
  expect(run(4)).toEqual([3]);
  send(100);
  expect(run(1e12 - 4)).toEqual([10]);
  send(FULL, FULL);
  expect(run(100)).toEqual([1e12, 1e12 + 3]);
});

test('agrees with a link that is played chance by chance', () => {
  for (let seed = 1; seed <= 50; seed++) {
    const dice = new Dice(seed);
    const timesMs = [...Array.from({ length: dice.below(8) }, () => dice.below(30)), 30].sort((a, b) => a - b);
    const { send, run } = watch({ recording: timesMs.join('\n') });
    const [waiting, expected, arrivals] = [[], [], []];
    for (let nowMs = 0; nowMs < 3000; nowMs++) {
      if (dice.chance(0.03)) {
        const size = dice.below(3000);
        send(size);
        waiting.push(size + 28);
      }
      const chances = timesMs.filter((timeMs) => timeMs <= nowMs && (nowMs - timeMs) % 30 === 0).length;
      let room = 1500 * chances;
      for (; waiting[0] <= room; room -= waiting.shift()) expected.push(nowMs);
      if (waiting.length > 0) waiting[0] -= room;
      arrivals.push(...run(0), ...(nowMs < 2999 ? run(1) : []));
    }
    expect(arrivals).toEqual(expected);
  }
});

test('a stall delays datagrams, and drops them only past a limit that was set', () => {
  const accepted = (limit) => watch({ recording: '4000', ...limit }).send(472, 472, 472);
  expect(accepted({})).toEqual([true, true, true]);
  expect(accepted({ queueBytes: 1000 })).toEqual([true, true, false]);
  expect(accepted({ queueMs: 300 })).toEqual([true, false, false]);
});

test('queueBytes bounds a queue at a fixed rate too, which takes more as it drains', () => {
  const { link, send, run } = watch({ bytesPerSecond: 1000, queueBytes: 1000 });
  expect(send(472, 472, 0)).toEqual([true, true, false]);
  expect(link.stats).toMatchObject({ dropped: 1, queueDelayMs: 1000 });
  expect(run(500)).toEqual([500]);
  expect(send(472, 0)).toEqual([true, false]);
});

test('queueBytes drops nothing that finds the queue empty', () => {
  expect(watch({ queueBytes: 1000 }).send(FULL, FULL)).toEqual([true, true]);
  const policer = watch({ bytesPerSecond: 1000, burstBytes: 1000, queueBytes: 0 });
  expect(policer.send(472, 472, 472, 472)).toEqual([true, true, true, false]);
});

test('takes the place of a rate from when it is set until it is null, behind what already waits', () => {
  const { link, send, run } = watch({ bytesPerSecond: 100_000 });
  run(1000);
  send(FULL);
  link.configure({ recording: '7' });
  send(FULL);
  expect(run(100)).toEqual([1015, 1021]);
  link.configure({ recording: '7', loss: 0 }); // The same recording plays on.
  send(FULL);
  link.configure({ recording: null });
  send(FULL);
  expect(run(100)).toEqual([1105, 1120]);
});

test.each(['\uFEFF2\r\n9\r\n', '\n\n2\n \t\n 9 ', '2\r9\r', '002\n9'])('reads %j', (recording) => {
  const { send, run } = watch({ recording });
  send(FULL, FULL, FULL);
  expect(run(100)).toEqual([2, 9, 11]);
});

test.each([
  ['1\r\n\r\n2.5', 'recording, line 3: expected a time in whole milliseconds, got "2.5"'],
  ['-1', 'line 1: expected a time in whole milliseconds, got "-1"'],
  ['1\n2 3', 'line 2: expected a time in whole milliseconds, got "2 3"'],
  ['1e3', 'line 1: expected a time'],
  ['9'.repeat(400), `line 1: expected a time in whole milliseconds, got "${'9'.repeat(40)}…"`],
  ['traces/lte.down', 'line 1: expected a time in whole milliseconds, got "traces/lte.down"'],
  ['5\n9\n8', 'recording, line 3: times must not go back, got 8 after 9'],
  [' \n', 'recording is empty'],
  ['0\n0', 'recording must last at least 1 ms'],
])('refuses a bad recording (%#)', (recording, message) => {
  expect(() => watch({ recording })).toThrow(RangeError);
  expect(() => watch({ recording })).toThrow(message);
});

test('refuses bytes in place of text, and a negative queue', () => {
  expect(() => watch({ recording: Buffer.from('1') })).toThrow('recording must be a string, got a Uint8Array');
  expect(() => watch({ queueBytes: -1 })).toThrow('queueBytes must be a number of at least 0');
});

test('a network refuses a bad recording at once, before it has any link', () => {
  expect(() => new Network({ recording: '2\n1' })).toThrow('line 2');
  expect(() => new Network().configure({ recording: '2\n1' })).toThrow('line 2');
});

test('a refused change leaves the link as it was', () => {
  const { link, send, run } = watch({ recording: '10' });
  expect(() => link.configure({ recording: 'x', loss: 1 })).toThrow('line 1');
  send(FULL);
  expect(run(100)).toEqual([10]);
});

test('carries a download between two endpoints at the recorded rate', () => {
  let received = 0;
  const a = new ReliableEndpoint({ transmit() {}, receive() {} });
  const b = new ReliableEndpoint({ transmit() {}, receive: (message) => (received += message.length) });
  const pair = new LinkedPair(a, b, { ...presets.wifi, recording: '10' }); // 150 kB a second
  a.sendMessage(new Uint8Array(1_500_000));
  const tookMs = pair.runUntil(() => received === 1_500_000);
  expect(tookMs).toBeGreaterThan(10_000);
  expect(tookMs).toBeLessThan(20_000);
});
