import { Qos } from 'reliable-endpoint';
import { isIntact, MODES, numbered, Pair, range } from '../support/pair.js';

const CALLBACKS = [
  'transmit',
  'receive',
  'canTransmit',
  'delivered',
  'lost',
  'drain',
  'sendProgress',
  'receiveProgress',
  'trace',
];

/** A lossy pair on which every callback of `a` fires, and `name` also runs `intrude`. */
function busyPair(name: string, intrude: () => void) {
  const hook = (callback: string) => () => {
    if (callback === name) intrude();
    return true;
  };
  const receipts = [];
  const endReceipt = (callback: string) => (id) => receipts.push(id) && hook(callback)();
  const hooks = Object.fromEntries(CALLBACKS.slice(2).map((callback) => [callback, hook(callback)]));
  const pair = new Pair({
    path: { loss: 0.1, jitterMs: 20 },
    a: {
      ...hooks,
      delivered: endReceipt('delivered'),
      lost: endReceipt('lost'),
      maxSendBytes: 10_000,
      buffers: 'borrowed',
    },
  });
  const { endpoint } = pair.a;
  for (const callback of ['transmit', 'receive']) {
    const original = endpoint[callback];
    endpoint[callback] = (...args) => {
      hook(callback)();
      original(...args);
    };
  }
  const ids = [];
  const ordered = [];
  const send = (n: number) => {
    const { qos } = MODES[n % 5];
    const message = numbered(n, n % 3 ? 50 : 4000);
    pair.b.endpoint.sendMessage(message, qos);
    if (!endpoint.canSend(message.length)) return;
    ids.push(endpoint.sendMessage(message, qos, { receipt: true }));
    if (qos === Qos.ReliableOrdered) ordered.push(n);
  };
  const expectSound = () => {
    expect([...receipts].sort((left, right) => left - right)).toEqual(ids);
    expect([...pair.a.received, ...pair.b.received].every(({ message }) => isIntact(message))).toBe(true);
    endpoint.reset();
    expect(pair.a.pool.lentBytes).toBe(0);
  };
  const orderedArrivals = () => pair.b.numbers.filter((n) => MODES[n % 5].qos === Qos.ReliableOrdered);
  return { pair, send, ordered, orderedArrivals, expectSound };
}

describe.each(CALLBACKS)('from inside %s', (name) => {
  test.each(['update', 'flush', 'receivePacket'])('%s may be called', (method) => {
    let calls = 0;
    const { pair, send, ordered, orderedArrivals, expectSound } = busyPair(name, () => {
      if (++calls > 500) return;
      if (method === 'receivePacket') pair.b.deliverTo(pair.a);
      else pair.a.endpoint[method](1);
    });
    pair.run(2000, send);
    pair.settle();
    expect(calls).toBeGreaterThan(0);
    expect(orderedArrivals()).toEqual(ordered);
    expectSound();
  });

  test.each([1, 4])('reset may be called, at call %d', (resetAt) => {
    let calls = 0;
    const { pair, send, expectSound } = busyPair(name, () => ++calls === resetAt && pair.a.endpoint.reset());
    for (let n = 0; n < 2000 && calls < resetAt; n++) {
      range(4).forEach((at) => send(4 * n + at));
      pair.step();
    }
    expect(calls).toBeGreaterThanOrEqual(resetAt);
    expect(pair.a.endpoint.bufferedAmount).toBe(0);
    expectSound();
  });

  test('each exception reaches the caller and leaves the endpoint sound', () => {
    const failure = new Error('from a callback');
    let [calls, thrown, caught] = [0, 0, 0];
    const { pair, send, ordered, orderedArrivals, expectSound } = busyPair(name, () => {
      if (calls++ % 7 > 0 || thrown === 20) return;
      thrown++;
      throw failure;
    });
    for (let n = 0; n < 200 || (n < 10_000 && !pair.isIdle); n++) {
      if (n < 200) send(n);
      try {
        pair.step();
      } catch (error) {
        if (error !== failure) throw error;
        caught++;
      }
    }
    expect(thrown).toBeGreaterThan(0);
    expect(caught).toBe(thrown);
    expect(orderedArrivals()).toEqual(ordered);
    expectSound();
  });
});
