import { BufferPool, ReliableEndpoint } from 'reliable-endpoint';
import { Link } from 'reliable-endpoint/sim';
import { Dice } from '../support/dice.js';
import { liveBytes } from '../support/heap.js';
import { MODES } from '../support/pair.js';
import { Stream } from './marathon-stream.js';

const DAY_MS = 86_400_000;
const DURATION_MS = 30 * DAY_MS;
const TICK_MS = 10.25;

/** With 100 million messages, a busy spell comes every hour. */
const MESSAGES_PER_SPELL = 139_000;
const LEAST_SPELLS = 6;
const MESSAGES_PER_TICK = 200;
const MOST_BUFFERED_BYTES = 60_000;

/** The smallest MTU makes the most datagrams, so that a full run also wraps their 24-bit sequence. */
const MTU = 128;

/** Every so many datagrams, one is kept, to be replayed when its 16-bit sequence next comes round. */
const REPLAY_EVERY = 4096;
const REPLAYS_KEPT = 2 ** 16 / REPLAY_EVERY;

/** What compiled code and the engine's own tables may add. At full length, this is 0.03 bytes a message. */
const GROWTH_ALLOWED_BYTES = 3_000_000;

class Side {
  readonly streams = MODES.map(({ qos }) => new Stream(qos));
  readonly pool = new BufferPool({ maxBytes: 2 ** 19 });
  readonly endpoint: ReliableEndpoint;
  readonly link: Link;
  peer: Side;
  sent = 0;
  datagrams = 0;
  private readonly openReceipts = new Set<number>();
  private readonly replays: Uint8Array[] = [];

  constructor(seed: number, buffers: 'owned' | 'borrowed') {
    const endReceipt = (id: number) => {
      if (!this.openReceipts.delete(id)) throw new Error(`the receipt of ${id} ended twice, or was never asked for`);
    };
    this.link = new Link({ seed, deliver: (bytes, sinceMs) => this.peer.endpoint.receivePacket(bytes, sinceMs) });
    this.endpoint = new ReliableEndpoint({
      mtu: MTU,
      buffers,
      pool: this.pool,
      transmit: (datagram) => this.transmit(datagram),
      receive: (message, _channel, qos) => this.peer.streams[qos].onReceived(message),
      delivered: endReceipt,
      lost: endReceipt,
    });
  }

  /** Sends in each mode in turn. */
  send(count: number) {
    for (const end = this.sent + count; this.sent < end; this.sent++) {
      const stream = this.streams[this.sent % this.streams.length];
      if (this.sent % 251 > 0) this.endpoint.sendMessage(stream.next(), stream.qos);
      else this.openReceipts.add(this.endpoint.sendMessage(stream.next(), stream.qos, { receipt: true }));
    }
  }

  checkSettled() {
    for (const stream of this.streams) stream.checkComplete();
    const { sendMemoryBytes, receiveMemoryBytes } = this.endpoint.stats;
    const left = {
      receipts: this.openReceipts.size,
      lentBytes: this.pool.lentBytes,
      sendMemoryBytes,
      receiveMemoryBytes,
    };
    if (Object.values(left).some((count) => count !== 0)) throw new Error(`idle with ${JSON.stringify(left)}`);
  }

  private transmit(datagram: Uint8Array) {
    if (this.datagrams++ % REPLAY_EVERY === 0 && this.replays.push(datagram.slice()) > REPLAYS_KEPT) {
      this.link.send(this.replays.shift());
    }
    this.link.send(datagram);
  }
}

/** One pair of endpoints that is never reset: busy spells on changing links, with quiet hours between. */
class Marathon {
  readonly sides: Side[];
  nowMs = 0;
  private readonly dice: Dice;

  constructor(seed: number) {
    this.dice = new Dice(seed);
    const [a, b] = (this.sides = [new Side(2 * seed, 'borrowed'), new Side(2 * seed + 1, 'owned')]);
    [a.peer, b.peer] = [b, a];
  }

  runSpell(messages: number) {
    const { dice, sides } = this;
    const [busy, quiet] = sides;
    for (const { link } of sides) {
      const [loss, duplicate] = [dice.pick(0, 0.01, 0.05), dice.pick(0, 0.02)];
      const [delayMs, jitterMs] = [dice.pick(5, 20, 60), dice.pick(0, 2, 10)];
      const outageEveryMs = dice.pick(Infinity, 5000);
      link.configure({ loss, duplicate, delayMs, jitterMs, reorder: dice.chance(0.3), outageEveryMs, outageMs: 300 });
    }
    for (let left = messages, sentAtMs = this.nowMs; left > 0; this.step(TICK_MS)) {
      if (this.nowMs - sentAtMs > 60_000) throw new Error('the queue has not moved for a minute');
      if (busy.endpoint.bufferedAmount > MOST_BUFFERED_BYTES) continue;
      const count = Math.min(left, MESSAGES_PER_TICK);
      busy.send(count - 1);
      quiet.send(1);
      left -= count;
      sentAtMs = this.nowMs;
    }
    for (const endMs = this.nowMs + 120_000; sides.some(({ endpoint }) => endpoint.nextUpdateMs < Infinity);) {
      if (this.nowMs > endMs) throw new Error('not idle after two minutes');
      this.step(TICK_MS);
    }
    for (let seconds = 0; seconds < 30; seconds++) this.step(1000);
    for (const side of sides) side.checkSettled();
  }

  step(dtMs: number) {
    this.nowMs += dtMs;
    for (const { link } of this.sides) link.update(dtMs);
    for (const { endpoint } of this.sides) endpoint.update(dtMs);
  }

  restUntil(timeMs: number) {
    for (const { link } of this.sides) link.configure({ outageEveryMs: Infinity });
    this.step(Math.max(0, timeMs - this.nowMs));
  }
}

/** Sends `messages` over 30 days of virtual time, checks each, and returns a summary. A failure names the seed. */
export function runMarathon(seed: number, messages: number) {
  const marathon = new Marathon(seed);
  const spells = Math.max(LEAST_SPELLS, Math.ceil(messages / MESSAGES_PER_SPELL));
  const periodMs = DURATION_MS / spells;
  // One spell is under way as the clock passes 2^31 ms.
  const firstMs = (2 ** 31 - 200) % periodMs;
  const samples: number[] = [];
  try {
    for (let spell = 0; spell < spells; spell++) {
      marathon.restUntil(firstMs + spell * periodMs);
      marathon.runSpell(Math.floor((messages + spell) / spells));
      if ((spells - 1 - spell) % Math.max(4, Math.floor(spells / 20)) > 0) continue;
      samples.push(liveBytes());
      if (samples.at(-1) > samples[0] + GROWTH_ALLOWED_BYTES) throw new Error(`memory grows: ${samples.join(', ')}`);
    }
    marathon.restUntil(DURATION_MS);
    for (const { qos, sent, received } of marathon.sides[0].streams) {
      if (received < sent / 20) throw new Error(`only ${received} of ${sent} arrived in mode ${qos}`);
    }
  } catch (cause) {
    throw new Error(`runMarathon(${seed}, ${messages}) at ${marathon.nowMs} ms: ${cause.message}`, { cause });
  }
  const [{ datagrams, streams }] = marathon.sides;
  const megabytes = (bytes: number) => (bytes / 1e6).toFixed(1);
  return [
    `${(marathon.nowMs / DAY_MS).toFixed(1)} days`,
    `${datagrams} datagrams one way`,
    `arrivals by mode ${streams.map(({ received }) => received).join(' ')}`,
    `live memory ${megabytes(samples[0])} MB at first and ${megabytes(Math.max(...samples))} at most`,
  ].join(', ');
}
