import { ReliableEndpoint } from 'reliable-endpoint';
import { LinkedPair, presets } from 'reliable-endpoint/sim';

const side = () => ({ transmit: jest.fn() as any, receivePacket: jest.fn(), update: jest.fn() });

test.each(Object.keys(presets))('a linked pair carries a large message over %s', (name) => {
  const lengths = [];
  const [a, b] = [0, 1].map(() => new ReliableEndpoint({ transmit() {}, receive: (m) => lengths.push(m.length) }));
  const pair = new LinkedPair(a, b, presets[name]);
  a.sendMessage(new Uint8Array(300_000));
  expect(pair.runUntil(() => a.bufferedAmount === 0)).toBe(pair.nowMs);
  expect(lengths).toEqual([300_000]);
  pair.configure({ loss: 1 });
  a.sendMessage('never');
  expect(() => pair.runUntil(() => a.bufferedAmount === 0, 5000)).toThrow('within 5000 ms');
});

test('runs whole ticks, and none too many for rounding', () => {
  const a = side();
  const pair = new LinkedPair(a, side(), { tickMs: 1000 / 60 });
  for (let second = 0; second < 10; second++) pair.run(1000);
  pair.run(0);
  expect(a.update).toHaveBeenCalledTimes(600);
  pair.run(1);
  expect(a.update).toHaveBeenCalledTimes(601);
});

test('a side that is not an endpoint, or a bad option, is refused and changes nothing', () => {
  const a = side();
  const { transmit } = a;
  const pair = (b, options?) => () => new LinkedPair(a, b, options);
  expect(pair(undefined)).toThrow('b must be an object');
  expect(pair({ loss: 0.1 })).toThrow('b.receivePacket must be a function');
  expect(pair(a)).toThrow('the same one twice');
  expect(pair(side(), { tick: 1 })).toThrow(/has no "tick".*tickMs/);
  expect(pair(side(), { tickMs: 0 })).toThrow(RangeError);
  expect(pair(side(), { seed: 2 ** 32 })).toThrow(RangeError);
  expect(pair(side(), { loss: 5 })).toThrow(RangeError);
  expect(a.transmit).toBe(transmit);
  expect(pair(side(), { seed: 2 ** 32 - 1 })).not.toThrow();
});

test('both directions take new conditions, lose different datagrams, and tell when each arrived', () => {
  const sides = [side(), side()];
  const pair = new LinkedPair(sides[0], sides[1]);
  pair.configure({ delayMs: 20, loss: 0.5 });
  for (let i = 0; i < 50; i++) for (const { transmit } of sides) transmit(Uint8Array.of(i));
  pair.run(32);
  const [atA, atB] = sides.map(({ receivePacket }) => receivePacket.mock.calls);
  expect(atA).not.toEqual(atB);
  expect(new Set([...atA, ...atB].map(([, sinceUpdateMs]) => sinceUpdateMs))).toEqual(new Set([4]));
});
