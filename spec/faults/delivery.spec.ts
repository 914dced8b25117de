import { Qos, SendQueueFullError } from 'reliable-endpoint';
import { isIntact, isRising, MODES, numbered, Pair, range, sameBytes } from '../support/pair.js';

const ROUGH = { loss: 0.2, duplicates: 0.1, jitterMs: 40 };

describe.each(MODES)('$name', ({ name, qos }) => {
  const isExactlyOnce = qos === Qos.ReliableOrdered || qos === Qos.ReliableUnordered;

  test('keeps its promise for 200,000 messages at 20% loss with duplicates and reordering', () => {
    const count = 200_000;
    const pair = new Pair({ path: ROUGH });
    let sent = 0;
    pair.runUntil(() => {
      for (let n = 0; n < 50 && sent < count && pair.a.endpoint.canSend(8); n++) {
        pair.a.endpoint.sendMessage(numbered(sent, 4 + (sent++ % 5)), qos);
      }
      return sent === count;
    }, 600_000);
    pair.settle();
    const { numbers, received } = pair.b;
    expect(received.every(({ message }) => isIntact(message))).toBe(true);
    expect(new Set(numbers).size).toBe(numbers.length);
    expect(numbers.length).toBeGreaterThanOrEqual(isExactlyOnce ? count : 1000);
    expect(numbers.at(-1)).toBeGreaterThan(isExactlyOnce ? 0 : count - 2000);
    if (/Ordered|Sequenced/.test(name)) expect(isRising(numbers)).toBe(true);
    if (qos === Qos.ReliableSequenced) expect(numbers.at(-1)).toBe(count - 1);
  });

  test('a 20 kB message arrives whole, or if unreliable not at all', () => {
    const pair = new Pair({ path: { loss: 0.03, jitterMs: 10 } });
    for (const n of range(20)) {
      pair.a.endpoint.sendMessage(numbered(n, 20_000), qos);
      pair.run(1500);
    }
    expect(pair.b.received.every(({ message }) => message.length === 20_000 && isIntact(message))).toBe(true);
    expect(pair.b.received.length).toBeGreaterThanOrEqual(name.startsWith('Reliable') ? 20 : 5);
  });

  test('fragments that arrive in reverse are put in order', () => {
    const { a, b } = new Pair({ both: { mtu: 200 } });
    a.endpoint.sendMessage(numbered(1, 900), qos);
    a.endpoint.update(10);
    expect(a.inTransit.length).toBeGreaterThan(4);
    for (const { datagram } of a.inTransit.reverse()) b.endpoint.receivePacket(datagram);
    expect(b.received.map(({ message }) => message)).toEqual([numbered(1, 900)]);
  });

  test('every size around the MTU, 8,192 and 65,536 is intact, with acks and repair pending', () => {
    const mtu = 200;
    const pair = new Pair({ both: { mtu, protocolId: 'sizes' }, path: { delayMs: 5 } });
    const isReliable = name.startsWith('Reliable');
    pair.b.path.loss = 0.15;
    pair.a.path.loss = isReliable ? 0.1 : 0;
    const wrong = [...range(3 * mtu + 1), 8191, 8192, 8193, 65_535, 65_536, 65_537].filter((size, at) => {
      pair.a.endpoint.sendMessage(numbered(size, size), qos);
      pair.b.endpoint.sendMessage(numbered(size, size % mtu || 1));
      pair.runUntil(() => pair.b.received.length > at);
      return !sameBytes(pair.b.received[at].message, numbered(size, size));
    });
    expect(wrong).toEqual([]);
    expect(pair.b.endpoint.stats.repairsSent).toBeGreaterThan(0);
    expect(Math.max(pair.a.longestDatagram, pair.b.longestDatagram)).toBeLessThanOrEqual(mtu);
  });

  test('empty messages are delivered, counted and bounded', () => {
    const pair = new Pair({ a: { maxSendBytes: 50_000 } });
    const { endpoint } = pair.a;
    pair.run(100, () => endpoint.sendMessage('', qos));
    pair.settle();
    expect(pair.b.texts).toEqual(Array(10).fill(''));
    expect([endpoint.stats.messagesSent, pair.b.endpoint.stats.messagesReceived]).toEqual([10, 10]);
    for (let n = 0; n < 60_000 && endpoint.canSend(0); n++) endpoint.sendMessage('', qos);
    expect(endpoint.stats.sendMemoryBytes).toBeLessThanOrEqual(50_000);
    if (isExactlyOnce) expect(() => endpoint.sendMessage('', qos)).toThrow(SendQueueFullError);
  });

  test('a message one byte over the limit throws, and the next arrives', () => {
    const pair = new Pair({ both: { maxMessageBytes: 3000 } });
    expect(() => pair.a.endpoint.sendMessage(numbered(0, 3001), qos)).toThrow(/3001.*3000/);
    pair.a.endpoint.sendMessage(numbered(1, 3000), qos);
    pair.settle();
    expect(pair.b.numbers).toEqual([1]);
  });

  test('the caller may overwrite its buffers at once, and only the bytes of a view count', () => {
    const { a, b } = new Pair();
    const embed = (bytes) => {
      const whole = new Uint8Array(bytes.length + 20).fill(0xee);
      whole.set(bytes, 7);
      return { whole, view: new DataView(whole.buffer, 7, bytes.length) };
    };
    const message = embed(numbered(5, 2500));
    a.endpoint.sendMessage(message.view, qos);
    message.whole.fill(0);
    a.endpoint.update(10);
    for (const { datagram } of a.inTransit.reverse()) {
      const { whole, view } = embed(datagram);
      b.endpoint.receivePacket(view);
      expect(sameBytes(whole, embed(datagram).whole)).toBe(true);
      whole.fill(0);
    }
    expect(b.received.map(({ message }) => message)).toEqual([numbered(5, 2500)]);
  });
});

describe.each(MODES.filter(({ name }) => name.endsWith('Sequenced')))('$name', ({ qos }) => {
  test('two messages with 70,000 datagrams between them both arrive, and a replay of the first does not', () => {
    const { a, b } = new Pair();
    let first;
    let others = 0;
    const arrived = [];
    a.endpoint.transmit = (datagram) => {
      first ??= datagram;
      b.endpoint.receivePacket(datagram);
      if (others > 65_000) b.endpoint.receivePacket(first);
    };
    b.endpoint.transmit = (datagram) => a.endpoint.receivePacket(datagram);
    b.endpoint.receive = (message, channel) => (channel === 0 ? arrived.push(message[0]) : others++);
    const exchange = (message, mode, channel) => {
      a.endpoint.sendMessage(message, mode, { channel });
      a.endpoint.update(5);
      b.endpoint.update(5);
    };
    exchange(numbered(1), qos, 0);
    for (let n = 0; n < 70_000; n++) exchange('x', Qos.Unreliable, 1);
    exchange(numbered(2), qos, 0);
    expect(a.endpoint.stats.datagramsSent).toBeGreaterThan(66_000);
    expect(arrived).toEqual([1, 2]);
  });

  test('a channel that is far ahead does not make another look stale', () => {
    const pair = new Pair();
    pair.run(10_000, (tick) => {
      pair.a.endpoint.sendMessage(numbered(tick), qos, { channel: 1 });
      if (tick % 250 === 249) pair.a.endpoint.sendMessage(numbered(tick), qos, { channel: 2 });
    });
    pair.settle();
    const countOn = (wanted) => pair.b.received.filter(({ channel }) => channel === wanted).length;
    expect([countOn(1), countOn(2)]).toEqual([1000, 4]);
  });
});

test.each(MODES.slice(2, 4))('$name: 5,000 messages in one tick, every datagram doubled, arrive once', ({ qos }) => {
  const pair = new Pair({ path: { duplicates: 1 } });
  for (const n of range(5000)) pair.a.endpoint.sendMessage(numbered(n), qos);
  pair.settle();
  expect(pair.b.numbers).toEqual(range(5000));
  expect(pair.b.endpoint.stats.rejected.duplicate).toBe(pair.a.endpoint.stats.datagramsSent);
});

test('when only one side sends, acks flow and the queue empties', () => {
  const pair = new Pair();
  pair.run(3000, (tick) => pair.a.endpoint.sendMessage(numbered(tick, 300)));
  pair.settle(500);
  expect(pair.b.numbers).toEqual(range(300));
  expect(pair.a.endpoint.stats).toMatchObject({ sendMemoryBytes: 0, bytesInFlight: 0, resends: 0 });
});

test('a message larger than the congestion window, and as large as the receive bound, arrives', () => {
  const size = 500_000;
  const pair = new Pair({ path: { loss: 0.05 }, b: { maxReceiveBytes: size, maxMessageBytes: size } });
  for (const n of range(3)) pair.a.endpoint.sendMessage(numbered(n, size), Qos.ReliableOrdered, { channel: n % 2 });
  pair.settle();
  expect(pair.b.received.map(({ message }) => message.length === size && isIntact(message))).toEqual([
    true,
    true,
    true,
  ]);
});

test('a callback that throws loses and repeats nothing else', () => {
  const pair = new Pair({ path: ROUGH });
  const seen = [];
  let thrown = 0;
  pair.b.endpoint.receive = (message) => {
    seen.push(message[0]);
    if (message[0] % 10 === 0) throw new Error('from the game');
  };
  for (const n of range(200)) pair.a.endpoint.sendMessage(numbered(n, 50));
  for (let tick = 0; tick < 3000 && !pair.isIdle; tick++) {
    try {
      pair.step();
    } catch (error) {
      expect(error.message).toBe('from the game');
      thrown++;
    }
  }
  expect(seen).toEqual(range(200));
  expect(thrown).toBe(20);
});

test('a transmit that throws once costs only that datagram', () => {
  const pair = new Pair();
  pair.a.tap = jest.fn().mockImplementationOnce(() => {
    throw new Error('ENOBUFS');
  });
  for (const n of range(20)) pair.a.endpoint.sendMessage(numbered(n, 500));
  expect(() => pair.step()).toThrow('ENOBUFS');
  pair.settle();
  expect(pair.b.numbers).toEqual(range(20));
  expect(pair.a.pool.lentBytes).toBe(0);
});

test('a dt of 0 or an hour works; a negative, NaN or infinite one throws and changes nothing', () => {
  const pair = new Pair();
  pair.a.endpoint.sendMessage('one');
  pair.step(0);
  const before = pair.a.endpoint.stats;
  expect(before.datagramsSent).toBe(1);
  for (const dtMs of [-1, NaN, Infinity]) expect(() => pair.a.endpoint.update(dtMs)).toThrow(RangeError);
  expect(pair.a.endpoint.stats).toEqual(before);
  pair.a.endpoint.sendMessage('two');
  pair.step(3_600_000);
  pair.settle(2000);
  expect(pair.b.texts).toEqual(['one', 'two']);
  expect(pair.a.endpoint.stats.rttMs).toBeLessThan(1000);
});
