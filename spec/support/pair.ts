import { BufferPool, type EndpointOptions, Qos, ReliableEndpoint } from 'reliable-endpoint';

export const MODES = (
  ['Unreliable', 'UnreliableSequenced', 'ReliableUnordered', 'ReliableOrdered', 'ReliableSequenced'] as const
).map((name) => ({ name, qos: Qos[name] }));

export const TICK_MS = 10;

/** Numbers from 0 to 1 out of a xorshift generator. */
export function seededRandom(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** A message that starts with `number` where it has room, and whose every byte depends on it. */
export function numbered(number: number, byteLength = 4) {
  const bytes = new Uint8Array(byteLength);
  for (let at = 0; at < byteLength; at++) bytes[at] = at < 4 ? number >> (8 * at) : number + at * 7 + (at >> 8) * 13;
  return bytes;
}

export const numberOf = (bytes: Uint8Array) => bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (bytes[3] << 24);

export const sameBytes = (left: Uint8Array, right: Uint8Array) => Buffer.compare(left, right) === 0;

export const isIntact = (bytes: Uint8Array) => sameBytes(bytes, numbered(numberOf(bytes), bytes.length));

export const isRising = (numbers: number[]) => numbers.every((number, at) => at === 0 || number > numbers[at - 1]);

export const rejectedCount = (endpoint: ReliableEndpoint) =>
  Object.values(endpoint.stats.rejected).reduce((sum, count) => sum + count);

const CLEAN_PATH = {
  delayMs: 20,
  jitterMs: 0,
  loss: 0,
  duplicates: 0,
  bytesPerSecond: Infinity,
  queueMs: 200,
  maxDatagramBytes: Infinity,
};

export type Path = typeof CLEAN_PATH;

/** An endpoint, a record of its callbacks, and the path that its datagrams take. */
export class Side {
  readonly pool = new BufferPool();
  readonly endpoint: ReliableEndpoint;
  readonly path: Path;
  readonly received: { message: Uint8Array; channel: number; qos: Qos; atMs: number }[] = [];
  readonly receipts: [id: number, outcome: string][] = [];
  inTransit: { datagram: Uint8Array; dueMs: number }[] = [];
  /** Sees each datagram first, and drops it by returning false. */
  tap: (datagram: Uint8Array) => boolean | void = () => {};
  sentBytes = 0;
  longestDatagram = 0;
  private busyUntilMs = 0;

  constructor(
    private readonly pair: Pair,
    path: Partial<Path>,
    options: Partial<EndpointOptions>,
  ) {
    this.path = { ...CLEAN_PATH, ...path };
    const keep = (bytes: Uint8Array) => (options.buffers === 'borrowed' ? bytes.slice() : bytes);
    this.endpoint = new ReliableEndpoint({
      pool: this.pool,
      transmit: (datagram) => this.carry(keep(datagram)),
      receive: (message, channel, qos) =>
        this.received.push({ message: keep(message), channel, qos, atMs: pair.nowMs }),
      delivered: (id) => this.receipts.push([id, 'delivered']),
      lost: (id, reason) => this.receipts.push([id, reason]),
      ...options,
    });
  }

  get numbers() {
    return this.received.map(({ message }) => numberOf(message));
  }

  get texts() {
    return this.received.map(({ message }) => Buffer.from(message).toString());
  }

  deliverTo(peer: Side) {
    const { nowMs } = this.pair;
    const due = this.inTransit.filter(({ dueMs }) => dueMs <= nowMs).sort((left, right) => left.dueMs - right.dueMs);
    this.inTransit = this.inTransit.filter(({ dueMs }) => dueMs > nowMs);
    for (const { datagram } of due) peer.endpoint.receivePacket(datagram);
  }

  private carry(datagram: Uint8Array) {
    const { path } = this;
    const { nowMs, random } = this.pair;
    this.sentBytes += datagram.length;
    this.longestDatagram = Math.max(this.longestDatagram, datagram.length);
    if (this.tap(datagram) === false || datagram.length > path.maxDatagramBytes) return;
    if (random() < path.loss || this.busyUntilMs - nowMs > path.queueMs) return;
    this.busyUntilMs = Math.max(this.busyUntilMs, nowMs) + (1000 * datagram.length) / path.bytesPerSecond;
    for (let copies = random() < path.duplicates ? 2 : 1; copies > 0; copies--) {
      this.inTransit.push({ datagram, dueMs: this.busyUntilMs + path.delayMs + random() * path.jitterMs });
    }
  }
}

interface PairOptions {
  path?: Partial<Path>;
  both?: Partial<EndpointOptions>;
  a?: Partial<EndpointOptions>;
  b?: Partial<EndpointOptions>;
  seed?: number;
  tickMs?: number;
}

/** Two endpoints on a seeded network, in virtual time. */
export class Pair {
  readonly a: Side;
  readonly b: Side;
  readonly random: () => number;
  readonly tickMs: number;
  nowMs = 0;

  constructor({ path = {}, both, a, b, seed = 1, tickMs = TICK_MS }: PairOptions = {}) {
    this.random = seededRandom(seed);
    this.tickMs = tickMs;
    this.a = new Side(this, path, { ...both, ...a });
    this.b = new Side(this, path, { ...both, ...b });
  }

  get isIdle() {
    return [this.a, this.b].every((side) => side.inTransit.length === 0 && side.endpoint.nextUpdateMs === Infinity);
  }

  setPath(change: Partial<Path>) {
    Object.assign(this.a.path, change);
    Object.assign(this.b.path, change);
  }

  step(dtMs = this.tickMs) {
    this.nowMs += dtMs;
    this.a.deliverTo(this.b);
    this.b.deliverTo(this.a);
    this.a.endpoint.update(dtMs);
    this.b.endpoint.update(dtMs);
  }

  run(durationMs: number, eachTick?: (tick: number) => void) {
    for (let tick = 0; tick * this.tickMs < durationMs; tick++) {
      eachTick?.(tick);
      this.step();
    }
  }

  /** Returns the time taken, and throws if that would pass `limitMs`. */
  runUntil(isDone: () => boolean, limitMs = 120_000) {
    const startMs = this.nowMs;
    while (!isDone()) {
      if (this.nowMs - startMs > limitMs) throw new Error(`not done after ${limitMs} ms: ${isDone}`);
      this.step();
    }
    return this.nowMs - startMs;
  }

  /** Runs until neither side has anything left to do. */
  settle(limitMs?: number) {
    return this.runUntil(() => this.isIdle, limitMs);
  }
}
