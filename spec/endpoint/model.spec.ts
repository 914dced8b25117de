import assert from 'node:assert/strict';
import { Qos } from 'reliable-endpoint';
import {
  isIntact,
  isRising,
  MODES,
  numbered,
  numberOf,
  Pair,
  range,
  seededRandom,
  type Side,
} from '../support/pair.js';

/** `MODEL_SEEDS=5000 npx jest model` searches further. */
const SEED_COUNT = Number(process.env.MODEL_SEEDS ?? 60);

interface Sent {
  id: number;
  size: number;
  qos: Qos;
  channel: number;
  receipt: boolean;
  isCancelled?: boolean;
}

/** Checks what `to` received and what `from` was told against what was sent, on a link that has healed. */
function checkPromises(sent: Sent[], from: Side, to: Side) {
  const outcomes = new Map(from.receipts);
  const arrived = new Set(to.numbers);
  assert.equal(outcomes.size, from.receipts.length, 'a receipt ended twice');
  assert.equal(arrived.size, to.received.length, 'a message arrived twice');
  const lanes = new Map<string, number[]>();
  for (const { message, channel, qos } of to.received) {
    const original = sent[numberOf(message)];
    assert(isIntact(message) && original.size === message.length, 'a message was damaged');
    assert(original.channel === channel && original.qos === qos, 'a message changed lanes');
    if (qos === Qos.Unreliable || qos === Qos.ReliableUnordered) continue;
    const key = `${channel} ${qos}`;
    if (!lanes.has(key)) lanes.set(key, []);
    lanes.get(key).push(numberOf(message));
  }
  for (const [key, numbers] of lanes) assert(isRising(numbers), `lane ${key} is out of order`);
  sent.forEach((message, number) => {
    const { id, qos, channel, receipt, isCancelled } = message;
    const outcome = outcomes.get(id);
    const fail = (text) => assert.fail(`${text}: ${JSON.stringify({ ...message, outcome })}`);
    if (receipt && outcome === undefined) fail('a receipt never ended');
    if (arrived.has(number)) return;
    if (outcome === 'delivered') fail('delivered, but never received');
    if (qos < Qos.ReliableUnordered || isCancelled || outcome === 'expired' || outcome === 'refused') return;
    const isSuperseded = sent.some((other) => other.id > id && other.qos === qos && other.channel === channel);
    if (qos !== Qos.ReliableSequenced || !isSuperseded) fail('a reliable message was lost in silence');
  });
}

function runScenario(seed: number) {
  const random = seededRandom(seed);
  const pick = <T>(...choices: T[]) => choices[Math.floor(random() * choices.length)];
  const settings = () => ({
    mtu: pick(128, 500, 1024),
    maxMtu: pick(undefined, 1400),
    maxSendBytes: pick(30_000, 2 ** 24),
    maxReceiveBytes: pick(12_000, 60_000, 2 ** 24),
    maxBytesPerSecond: pick(undefined, undefined, 100_000),
    buffers: pick('owned', 'borrowed') as 'owned' | 'borrowed',
    repair: pick(true, true, false),
  });
  const pair = new Pair({ seed, a: settings(), b: settings(), both: { protocolId: pick(undefined, 'model') } });
  const sides = [pair.a, pair.b];
  const logs: Sent[][] = [[], []];

  const send = (from: number) => {
    const { endpoint } = sides[from];
    const size = 4 + Math.floor(random() * pick(1, 30, 30, 300, 2000, 15_000));
    const { qos } = pick(...MODES);
    const options = { channel: pick(0, 0, 1, 255), receipt: pick(true, false), ttlMs: pick(0, 80, ...Array(8)) };
    if (qos >= Qos.ReliableUnordered ? !endpoint.canSend(size, options) : size > 5000) return;
    const message = { id: -1, size, qos, ...options };
    message.id = endpoint.sendMessage(numbered(logs[from].push(message) - 1, size), qos, options);
  };
  const cancel = (from: number) => {
    const message = logs[from].at(-1 - Math.floor(random() * 20));
    if (message !== undefined && sides[from].endpoint.cancel(message.id)) message.isCancelled = true;
  };
  const flush = (from: number) => sides[from].endpoint.flush();
  const act = (from: number) => pick(send, send, send, send, send, cancel, flush)(from);
  const changePath = (from: number) =>
    Object.assign(sides[from].path, {
      loss: pick(0, 0.05, 0.3, 1),
      duplicates: pick(0, 0.3),
      delayMs: pick(0, 20, 150),
      jitterMs: pick(0, 100),
      bytesPerSecond: pick(Infinity, 50_000),
      maxDatagramBytes: pick(Infinity, 1100),
    });

  sides.forEach(({ endpoint }, from) => {
    const record = endpoint.receive;
    endpoint.receive = (...arrival) => {
      if (random() < 0.1) act(from);
      record(...arrival);
    };
  });

  for (const isCutShort of [pick(true, false), false]) {
    for (let call = 0; call < 600; call++) {
      if (random() < 0.02) changePath(pick(0, 1));
      if (random() < 0.5) act(pick(0, 1));
      else pair.step(random() < 0.01 ? 3000 : pick(0, 0.5, 5, 16, 16, 50));
    }
    if (!isCutShort) {
      pair.setPath({ loss: 0 });
      pair.settle(300_000);
      checkPromises(logs[0], pair.a, pair.b);
      checkPromises(logs[1], pair.b, pair.a);
      for (const { endpoint } of sides) assert.equal(endpoint.stats.sendMemoryBytes + endpoint.bufferedAmount, 0);
    }
    sides.forEach((side, from) => {
      side.endpoint.reset();
      assert.equal(side.pool.lentBytes, 0, 'buffers are still lent after reset');
      const ended = side.receipts.map(([id]) => id);
      const endsOnce = (id) => ended.includes(id) && ended.indexOf(id) === ended.lastIndexOf(id);
      assert(
        logs[from].every(({ id, receipt }) => !receipt || endsOnce(id)),
        'a receipt did not end once',
      );
      side.inTransit.length = side.received.length = side.receipts.length = logs[from].length = 0;
    });
  }
}

test('random calls on a changing link keep every promise', () => {
  const failures = range(SEED_COUNT).flatMap((seed) => {
    try {
      runScenario(seed);
      return [];
    } catch (error) {
      return [`seed ${seed}: ${error.stack.split('\n', 3).join('')}`];
    }
  });
  expect(failures).toEqual([]);
});
