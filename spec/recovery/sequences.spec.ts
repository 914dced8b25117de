// Which datagrams count as new, and which acknowledgements count.
import { Qos } from 'reliable-endpoint';
import { datagram, equalMessages, fragment } from '../support/forge.js';
import { numbered, Pair, range } from '../support/pair.js';
import { Target } from '../support/target.js';

const MESSAGE = [equalMessages({ qos: Qos.Unreliable }, 0, 1, 1)];

/** Whether the datagram with this sequence delivers its message. */
function delivers(target, sequence) {
  const before = target.messagesReceived;
  target.endpoint.receivePacket(datagram(sequence, MESSAGE));
  return target.messagesReceived > before;
}

test('a replay is dropped after the record of it has gone', () => {
  const target = new Target();
  for (const n of range(500)) {
    delivers(target, 2 * n);
    target.endpoint.update(20);
  }
  expect(range(500).filter((n) => delivers(target, 2 * n))).toEqual([]);
  expect(target.endpoint.stats.rejected.stale).toBeGreaterThan(0);
});

test('a datagram counts until 4,096 later ones have overtaken it', () => {
  const target = new Target();
  for (const sequence of [2000, 4000, 4096]) delivers(target, sequence);
  expect([0, 1].map((sequence) => delivers(target, sequence))).toEqual([false, true]);
});

test('a stray sequence far ahead moves nothing, but two near each other do', () => {
  const target = new Target();
  const sequences = [0, 100_000, 100_000, 1, 300_000, 300_005, 2];
  expect(sequences.map((n) => delivers(target, n))).toEqual([true, false, false, true, false, true, false]);
});

test('a datagram that was turned away is forgotten in time', () => {
  const target = new Target({ maxMessageBytes: 1 });
  const turnAway = (sequence) =>
    target.endpoint.receivePacket(datagram(sequence, [fragment({ qos: Qos.ReliableOrdered }, 0, 2, 0, 1)]));
  [0, 0, 2000, 4000, 6000, 0].forEach(turnAway);
  expect(target.endpoint.stats.rejected).toMatchObject({ oversize: 4, duplicate: 1, stale: 1 });
});

test('a datagram that comes long after its neighbours is still acknowledged', () => {
  const pair = new Pair();
  let count = 0;
  let late;
  pair.a.tap = (bytes) => {
    if (++count === 5) late = bytes;
    return count !== 5 && count !== 6;
  };
  pair.run(400, (tick) => pair.a.endpoint.sendMessage(numbered(tick), Qos.Unreliable));
  pair.settle();
  const acks = [];
  pair.b.tap = (bytes) => void acks.push(bytes);
  pair.b.endpoint.receivePacket(late);
  pair.b.endpoint.flush();
  const HAS_GAPS = 0x04;
  expect(acks.map((bytes) => bytes[0] & HAS_GAPS)).toEqual([HAS_GAPS]);
});

test('an acknowledgement of the next sequence, which has not left, is invalid', () => {
  const target = new Target();
  target.endpoint.sendMessage('a');
  target.endpoint.flush();
  target.feed([], { newest: 1, lengths: [2] });
  expect([target.endpoint.stats.rejected.invalidAck, target.endpoint.bufferedAmount]).toEqual([1, 1]);
});

test('the acknowledgement in an overtaken datagram is passed over, as it may be a lap old', () => {
  const target = new Target();
  for (const text of 'ab') {
    target.endpoint.sendMessage(text, Qos.ReliableUnordered);
    target.endpoint.flush();
  }
  target.endpoint.receivePacket(datagram(1, [], { newest: 0 }));
  target.endpoint.receivePacket(datagram(0, MESSAGE, { newest: 1 }));
  expect([target.messagesReceived, target.endpoint.bufferedAmount]).toEqual([1, 1]);
});

test('no more datagrams are in flight than a 16-bit acknowledgement can name', () => {
  const target = new Target();
  const { endpoint } = target;
  endpoint.sendMessage('first');
  endpoint.flush();
  // Each of these draws a bare acknowledgement, which takes a sequence.
  while (target.newestSent < 16_400) {
    target.feed(MESSAGE);
    endpoint.flush();
  }
  const { dataBytes } = target;
  endpoint.sendMessage('second');
  endpoint.flush();
  expect(target.dataBytes).toBe(dataBytes);
  endpoint.update(1000);
  expect(target.dataBytes).toBeGreaterThan(dataBytes);
});

test('a late acknowledgement does not pass for that of the message one lap later', () => {
  const target = new Target();
  const { endpoint } = target;
  const send = (count) => {
    for (let n = 0; n < count; n++) endpoint.sendMessage('a');
    endpoint.flush();
  };
  const acknowledgeFrom = (oldest, newest) => target.feed([], { newest, lengths: [newest + 1 - oldest] });
  send(1);
  endpoint.update(400);
  for (const count of [...range(256).map(() => 255), 255]) {
    send(count);
    acknowledgeFrom(1, target.newestSent);
  }
  expect([endpoint.stats.messagesSent, endpoint.bufferedAmount]).toEqual([65_536, 0]);
  send(1);
  acknowledgeFrom(0, target.newestSent - 1);
  expect(endpoint.bufferedAmount).toBe(1);
});

test('an acknowledgement that was cut short starts anew when a late datagram joins its ranges', () => {
  const acks = [];
  let credit = 1;
  const target = new Target({ mtu: 128, canTransmit: () => credit-- > 0, transmit: (bytes) => acks.push(bytes) });
  for (const n of range(40)) delivers(target, 1 + 2 * n);
  target.endpoint.flush();
  // Bare acknowledgements, which ask for none themselves.
  for (const n of range(40)) target.endpoint.receivePacket(datagram(2 * n, [], { newest: 0 }));
  credit = 5;
  target.endpoint.flush();
  expect(acks.slice(1)).toEqual([datagram(1, [], { newest: 79, lengths: [80] })]);
});
