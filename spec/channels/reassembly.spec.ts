// Frames that an honest peer seldom or never sends.
import { Qos } from 'reliable-endpoint';
import { equalMessages, fragment, repair, skip, source, symbolOf } from '../support/forge.js';
import { range } from '../support/pair.js';
import { Target } from '../support/target.js';

const ORDERED = { qos: Qos.ReliableOrdered };

test('one-byte fragments open only so many holes, and the message can still be finished', () => {
  const target = new Target();
  for (const n of range(400)) target.feed([fragment(ORDERED, 0, 1000, 2 * n + 1, 1)]);
  expect(target.endpoint.stats.rejected.memory).toBeGreaterThan(350);
  target.feed([fragment(ORDERED, 0, 1000, 0, 1000)]);
  expect(target.messagesReceived).toBe(1);
});

test('a message is taken up to 32,767 ahead of its turn', () => {
  const target = new Target();
  for (const number of [32_768, 32_767]) target.feed([equalMessages({ qos: Qos.ReliableUnordered }, number, 1, 1)]);
  expect([target.messagesReceived, target.endpoint.stats.rejected.memory]).toEqual([1, 1]);
});

test('a whole message that disagrees with its fragments about its length is turned away', () => {
  const target = new Target();
  target.feed([fragment(ORDERED, 1, 10, 0, 1)]);
  target.feed([equalMessages(ORDERED, 1, 1, 500)]);
  expect(target.endpoint.stats.rejected.memory).toBe(1);
});

test('a skip frees the part of its message that has arrived', () => {
  const target = new Target();
  target.feed([fragment(ORDERED, 0, 5000, 0, 1)]);
  target.feed([skip(ORDERED, 0, 1)]);
  expect([target.pool.lentBytes, target.endpoint.stats.receiveMemoryBytes]).toEqual([0, 0]);
});

test('the rest of an evicted unreliable message is not acknowledged, as that would make a false receipt', () => {
  let acks = 0;
  const lane = { qos: Qos.Unreliable, receipt: true };
  const target = new Target({ transmit: () => acks++ });
  target.feed([fragment(lane, 0, 2, 0, 1)]);
  for (let second = 0; second < 10; second++) target.endpoint.update(1000);
  target.feed([fragment(lane, 0, 2, 1, 1)]);
  target.endpoint.flush();
  expect([acks, target.messagesReceived]).toEqual([1, 0]);
});

test('a rebuilt source with a frame that repair does not protect is dropped', () => {
  const target = new Target();
  const forged = source(0, [equalMessages({ qos: Qos.Unreliable }, 0, 1, 1)], true);
  target.feed([repair(0, 1, symbolOf([forged], 0, 0, 0))]);
  expect(target.endpoint.stats).toMatchObject({ datagramsReceived: 1, messagesReceived: 0, repairs: 0 });
});

test('messages that a throwing callback leaves waiting count toward the memory bound', () => {
  const target = new Target({
    maxReceiveBytes: 10_000,
    receive() {
      throw new Error('busy');
    },
  });
  for (const n of range(100)) expect(() => target.feed([equalMessages(ORDERED, 100 * n, 100, 8)])).toThrow('busy');
  expect(target.endpoint.stats.receiveMemoryBytes).toBeLessThan(10_500);
});
