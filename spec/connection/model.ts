// Drives a server and its clients with random calls over random links, and checks what the API promises.
// In half of the stories, every host sleeps by `nextUpdateMs`.

import type { Applicant, Client, Connection, DisconnectReason, SocketAddress } from '../../src/connection/index.js';
import { BufferPool, Qos, SendQueueFullError } from '../../src/index.js';
import { seededRandom } from '../../src/sim/random.js';
import { text, World } from './world.js';

const STEPS = 300;
const SHUTDOWN_TEXT = 'shutdown';
const ABORT_TEXT = 'aborted';
const UNKNOWN_TEXT = 'the server no longer knows this connection';
/** The one host whose transport encrypts. */
const TLS_HOST = 'a';

class PlannedError extends Error {}

interface Sent {
  qos: Qos;
  channel: number;
  content: string;
  /** Reliable, and neither cancelled nor given a deadline nor sent too late. */
  mustArrive: boolean;
  receipt?: 'pending' | 'delivered' | 'lost';
}

/** One side of one connection. */
class Side {
  api?: Client | Connection;
  other!: Side;
  sawConnect = false;
  isWithoutNoise = false;
  reason?: DisconnectReason;
  readonly bySerial = new Map<number, Sent>();
  readonly byId = new Map<number, Sent>();
  readonly received = new Set<number>();
  readonly newest = new Map<string, number>();

  constructor(readonly label: string) {}
}

class Model {
  private readonly random: () => number;
  private readonly world: World;
  private readonly pool = new BufferPool();
  private readonly sides: Side[] = [];
  private readonly mtu: number;
  private readonly whenClosed: 'throw' | 'drop';
  /** Kept apart from exceptions, which the library would hold back and the model would catch. */
  private readonly failures: string[] = [];
  private readonly uncaught = new Set<unknown>();
  private mischief: number;
  private isCalm = false;
  private isShutDown = false;
  private depth = 0;
  private serial = 0;

  constructor(seed: number) {
    this.random = seededRandom(seed);
    this.mtu = this.pick([128, 400, 1024]);
    this.mischief = this.pick([0, 0.02, 0.1]);
    this.whenClosed = this.pick(['throw', 'drop'] as const);
    const mode = this.random() < 0.2 ? 'encrypted' : 'clear';
    const forConnection = ({ data }: Connection) => this.callbacks(data as Side);
    const options = {
      endpoint: this.endpointSettings(),
      maxConnections: this.pick([2, 100]),
      maxMemoryBytes: this.pick([60_000, 10_000_000]),
      timeoutMs: this.pick([3000, 10_000]),
      transmit: (datagram: Uint8Array) => this.transmit(datagram),
      whenClosed: this.whenClosed,
      ...(mode === 'encrypted' && { encryptedTransport: ({ address }: SocketAddress) => address === TLS_HOST }),
      authenticate: (applicant: Applicant<SocketAddress>) => {
        applicant.data = this.sides[Number(applicant.name)];
        this.misbehave();
        return this.isCalm || this.random() < 0.9;
      },
      connect: (connection: Connection) => {
        (connection.data as Side).api = connection;
        forConnection(connection).connect();
      },
      receive: (connection: Connection, ...rest: [Uint8Array, number, Qos]) =>
        forConnection(connection).receive(...rest),
      disconnect: (connection: Connection, reason: DisconnectReason) => forConnection(connection).disconnect(reason),
      delivered: (connection: Connection, id: number) => forConnection(connection).delivered(id),
      lost: (connection: Connection, id: number, reason: string) => forConnection(connection).lost(id, reason),
    };
    this.world = new World(mode, options, seed, this.random() < 0.5);
    this.world.isTimed = this.random() < 0.7;
    this.world.guard = (call) => this.guard(call);
  }

  run(): void {
    const { world } = this;
    for (let step = 0; step < STEPS; step++) {
      if (step % 100 === 0) this.changeLink();
      if (this.random() < 0.002) this.restartServer();
      for (let calls = this.pick([0, 1, 3]); calls > 0; calls--) this.guard(() => this.act());
      world.step(this.random() < 0.003 ? 20_000 : this.pick([0, 1, 16.7, 16.7, 50, 100]));
      this.checkAddresses();
    }
    this.mischief = 0;
    world.network.configure({ loss: 0, corrupt: 0 });
    const isSettled = ({ api }: Side) =>
      !api || api.state === 'closed' || (api.state === 'connected' && !api.stats.sendMemoryBytes);
    world.run(11_000, 200);
    world.until(() => this.sides.every(isSettled), 60_000, 50);
    for (const side of this.sides) if (side.api?.state === 'connected') this.checkArrivals(side);
    if (!this.isShutDown) this.checkCalmNewcomer();
    world.server.close(SHUTDOWN_TEXT);
    const isOver = () =>
      [world.server, ...world.players.map(({ client }) => client)].every((side) => side.nextUpdateMs === Infinity);
    world.until(isOver, 25_000, 50);
    for (const side of this.sides) this.checkEnd(side);
    this.check(this.uncaught.size === 0, 'an exception never reached the caller');
    this.check(this.pool.lentBytes === 0, 'a pooled buffer was not returned');
    const { memoryBytes, pending } = world.server.stats;
    this.check(memoryBytes + pending + world.server.connections.size === 0, 'the server kept state');
    if (this.failures.length > 0) throw new Error(this.failures[0]);
  }

  private check(holds: unknown, failure: string): void {
    if (!holds) this.failures.push(`${failure}, at ${this.world.nowMs} ms`);
  }

  private pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.random() * choices.length)];
  }

  private endpointSettings() {
    const buffers = this.pick(['owned', 'borrowed'] as const);
    return { mtu: this.mtu, pool: this.pool, buffers, maxSendBytes: this.pick([40_000, 1_000_000]) };
  }

  private changeLink(): void {
    this.world.network.configure({
      delayMs: this.pick([0, 20, 150]),
      jitterMs: this.pick([0, 30]),
      reorder: true,
      loss: this.pick([0, 0, 0.1, 0.1, 0.3, 0.3, 1]),
      duplicate: this.pick([0, 0.2]),
      corrupt: this.pick([0, 0.05]),
      bytesPerSecond: this.pick([Infinity, 125_000]),
      queueMs: this.pick([0, 10, 50]),
      mtu: this.pick([Infinity, Infinity, Infinity, 300]),
    });
  }

  /** The old server's farewells are lost, so to its clients this is a crash. */
  private restartServer(): void {
    const { world, mischief } = this;
    this.mischief = 0;
    world.tap = () => false;
    world.server.abort(ABORT_TEXT);
    do this.guard(() => world.server.update(100));
    while (world.server.nextUpdateMs < Infinity);
    world.tap = () => true;
    world.restart();
    this.mischief = mischief;
    this.isShutDown = false;
  }

  private shutDown(how: 'close' | 'abort'): void {
    this.isShutDown = true;
    this.world.server[how](how === 'close' ? SHUTDOWN_TEXT : ABORT_TEXT);
  }

  /** However long the hosts have slept and however short the queues are, a ban lasts its time, and then a client gets in. */
  private checkCalmNewcomer(): void {
    const { world } = this;
    const address = { address: 'newcomer', port: 1 };
    const expectOutcome = (expected: string) => {
      const side = this.addClient(address, 'c'.repeat(this.mtu < 400 ? 1000 : 8192));
      world.until(() => side.sawConnect || side.reason, 11_000, 20);
      const outcome = side.reason?.code ?? 'connect';
      this.check(outcome === expected, `a newcomer met with ${outcome}, not ${expected}`);
    };
    this.isCalm = true;
    world.network.configure({ mtu: Infinity, delayMs: 20, duplicate: 0, queueMs: this.pick([0, 10, 50]) });
    for (const connection of world.server.connections) connection.abort(ABORT_TEXT);
    world.run(this.pick([3000, 120_000]), 1000);
    world.server.ban(address, 20_000);
    world.step();
    world.run(9000, 1000);
    expectOutcome('banned');
    world.run(11_000, 1000);
    expectOutcome('connect');
  }

  private checkAddresses(): void {
    for (const { data, address } of this.world.server.connections) {
      this.check(!(data as Side).other.isWithoutNoise || address.address === TLS_HOST, 'a connection is in clear');
    }
  }

  private guard(call: () => void): void {
    try {
      call();
    } catch (error) {
      for (const one of error instanceof AggregateError ? error.errors : [error]) {
        this.check(this.uncaught.delete(one), `unplanned or repeated exception: ${(one as Error).stack}`);
      }
    }
  }

  /** What any callback may do: call back in, or throw. */
  private misbehave(): void {
    if (this.depth < 3 && this.random() < this.mischief) {
      this.depth++;
      this.guard(() => this.act());
      this.depth--;
    }
    if (this.random() >= this.mischief / 2) return;
    const error = new PlannedError();
    this.uncaught.add(error);
    throw error;
  }

  private transmit(datagram: Uint8Array): void {
    this.check(datagram.length <= this.mtu, 'a datagram exceeds the mtu');
    this.misbehave();
  }

  private callbacks(side: Side) {
    const event = (name: string, checks: () => void) => {
      this.check(!side.reason, `${side.label}: ${name} after disconnect`);
      checks();
      this.misbehave();
    };
    const endReceipt = (id: number, outcome: 'delivered' | 'lost', needsReceipt: boolean) => {
      const sent = side.byId.get(id);
      this.check(sent?.receipt === 'pending' || (!sent?.receipt && !needsReceipt), `${side.label}: stray ${outcome}`);
      if (sent?.receipt) sent.receipt = outcome;
    };
    return {
      connect: () =>
        event('connect', () => {
          this.check(!side.sawConnect, `${side.label}: a second connect`);
          side.sawConnect = true;
        }),
      receive: (message: Uint8Array, channel: number, qos: Qos) =>
        event('receive', () => this.checkMessage(side, text(message), channel, qos)),
      disconnect: (reason: DisconnectReason) =>
        event('disconnect', () => {
          this.check(side.api?.state === 'closed', `${side.label}: not closed in disconnect`);
          const isKnown = side.other.api?.state === 'connected';
          this.check(reason.text !== UNKNOWN_TEXT || !isKnown, `${side.label}: disavowed while connected`);
          side.reason = reason;
        }),
      delivered: (id: number) => event('delivered', () => endReceipt(id, 'delivered', true)),
      lost: (id: number, reason: string) =>
        event('lost', () => {
          this.check(reason !== 'reset', `${side.label}: lost with reset`);
          endReceipt(id, 'lost', reason !== 'expired' && reason !== 'closed');
        }),
    };
  }

  private checkMessage(side: Side, content: string, channel: number, qos: Qos): void {
    const serial = parseInt(content);
    const sent = side.other.bySerial.get(serial);
    this.check(side.sawConnect, `${side.label}: receive before connect`);
    this.check(
      sent?.content === content && sent.channel === channel && sent.qos === qos,
      `${side.label}: a strange message`,
    );
    this.check(!side.received.has(serial), `${side.label}: a message arrived twice`);
    side.received.add(serial);
    if (qos === Qos.Unreliable || qos === Qos.ReliableUnordered) return;
    this.check(serial > (side.newest.get(`${channel} ${qos}`) ?? 0), `${side.label}: a message is out of order`);
    side.newest.set(`${channel} ${qos}`, serial);
  }

  private checkArrivals(side: Side): void {
    for (const [serial, { mustArrive }] of side.bySerial) {
      this.check(!mustArrive || side.other.received.has(serial), `${side.label}: message ${serial} never arrived`);
    }
  }

  private checkEnd(side: Side): void {
    this.check(!side.api || side.reason, `${side.label}: no disconnect`);
    // A side ends with its own text only if its close ran its course.
    const ownText = side.label.startsWith('connection') ? [side.label, SHUTDOWN_TEXT] : [side.label];
    if (ownText.includes(side.reason?.text ?? '')) this.checkArrivals(side);
    for (const { receipt, content } of side.byId.values()) {
      this.check(receipt !== 'pending', `${side.label}: a receipt never ended`);
      this.check(
        receipt !== 'delivered' || side.other.received.has(parseInt(content)),
        `${side.label}: a false delivered`,
      );
    }
  }

  private act(): void {
    const { world } = this;
    const side = this.pick(this.sides.filter(({ api }) => api && api.state !== 'closed')) as Side | undefined;
    const player = this.pick(world.players);
    const roll = this.random() * 100;
    if (!side?.api || roll < 3) this.addAnyClient();
    else if (roll < 67) this.send(side, side.api);
    else if (roll < 68) this.sendLate();
    else if (roll < 69) side.api.timeoutMs = this.pick([1000, 3000, 10_000]);
    else if (roll < 70) side.api.abort(ABORT_TEXT);
    else if (roll < 78) this.broadcast();
    else if (roll < 82) this.cancel(side, side.api);
    else if (roll < 84) side.api.close(side.label);
    else if (roll < 85) world.move(player, { address: this.pick(['a', 'b', 'c']), port: this.pick([1, 2]) });
    else if (roll < 85.5) world.server.ban(player.address, 500);
    else if (roll < 85.55) this.shutDown(this.pick(['close', 'abort'] as const));
    else if (roll < 95) this.pick([world.server, player.client]).flush();
    else this.pick([world.server, player.client]).update(this.pick([0, 5]));
  }

  private addAnyClient(): void {
    if (this.sides.length >= 30) return;
    const shared = this.pick([this.pick(this.world.players)?.address, { address: TLS_HOST, port: this.sides.length }]);
    this.addClient(this.random() < 0.5 ? shared : undefined, 'c'.repeat(this.pick([0, 500, 500, 8192])));
  }

  private addClient(address: SocketAddress | undefined, credentials: string): Side {
    const index = this.sides.length;
    const [connection, client] = [new Side(`connection ${index}`), new Side(`client ${index}`)];
    connection.other = client;
    client.other = connection;
    client.isWithoutNoise = this.world.mode === 'encrypted' && !this.isCalm && this.random() < 0.3;
    this.sides.push(connection, client);
    const options = {
      ...this.callbacks(client),
      name: `${index}`,
      endpoint: this.endpointSettings(),
      credentials,
      whenClosed: this.whenClosed,
      ...(client.isWithoutNoise && { crypto: undefined, serverKey: undefined, encryptedTransport: true }),
      transmit: (datagram: Uint8Array) => this.transmit(datagram),
    };
    client.api = this.world.add(options, address).client;
    return client;
  }

  private draft(): Sent {
    const qos = this.pick([0, 1, 2, 3, 3, 4]) as Qos;
    const content = `${++this.serial} `.padEnd(this.pick([0, 0, 30, 30, 900, 6000]), 'x');
    return {
      qos,
      content,
      channel: this.pick([0, 1, 255]),
      mustArrive: qos === Qos.ReliableOrdered || qos === Qos.ReliableUnordered,
    };
  }

  private send(side: Side, api: Client | Connection): void {
    const sent = this.draft();
    const ttlMs = this.random() < 0.1 ? 100 : undefined;
    if (this.random() < 0.5) sent.receipt = 'pending';
    if (ttlMs || api.state === 'closing') sent.mustArrive = false;
    try {
      const id = api.sendMessage(sent.content, sent.qos, { channel: sent.channel, ttlMs, receipt: !!sent.receipt });
      this.check(!side.byId.has(id), `${side.label}: an id repeats`);
      side.byId.set(id, sent);
      side.bySerial.set(parseInt(sent.content), sent);
    } catch (error) {
      if (!(error instanceof SendQueueFullError)) throw error;
    }
  }

  private sendLate(): void {
    const side = this.pick(this.sides.filter(({ reason }) => reason)) as Side | undefined;
    let outcome = 'drop';
    try {
      side?.api?.sendMessage('late', Qos.ReliableOrdered, { receipt: true });
    } catch {
      outcome = 'throw';
    }
    this.check(!side || outcome === this.whenClosed, `${side?.label}: a late message met with ${outcome}`);
  }

  private broadcast(): void {
    const { server } = this.world;
    const sent = this.draft();
    const except = this.pick([...server.connections]);
    const to = this.pick([undefined, [...server.connections].filter(() => this.random() < 0.5)]);
    for (const connection of to ?? server.connections) {
      if (connection === except || connection.state !== 'connected') continue;
      (connection.data as Side).bySerial.set(parseInt(sent.content), sent);
    }
    server.broadcast(sent.content, sent.qos, { channel: sent.channel, except, to });
  }

  private cancel(side: Side, api: Client | Connection): void {
    const id = [...side.byId.keys()].at(-1);
    if (id !== undefined && api.cancel(id)) side.byId.get(id)!.mustArrive = false;
  }
}

/** Plays one random story. A failure throws, and names the seed that replays it. */
export function checkConnections(seed: number): void {
  try {
    new Model(seed).run();
  } catch (cause) {
    throw new Error(`checkConnections(${seed}): ${(cause as Error).message}`, { cause });
  }
}
