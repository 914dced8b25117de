import { checkInteger, checkKeys, checkNumber, checkType, describe } from '../../bytes/arguments.js';
import type { SocketAddress } from '../../connection/index.js';
import {
  changeConditions,
  CONDITION_NAMES,
  PERFECT_LINK,
  type Conditions,
  type LinkConditions,
} from '../conditions.js';
import { Link } from '../link.js';
import { MAX_SEED, seededRandom } from '../random.js';
import { DEFAULT_TICK_MS, DEFAULT_TIMEOUT_MS, ticksFor, ticksUntil } from '../ticks.js';
import { Machine } from './machine.js';
import type {
  ClientHostOptions,
  ClientWiring,
  HostOptions,
  NetworkOptions,
  ServerWiring,
  SimulatedClient,
  SimulatedServer,
} from './types.js';
import { Waits } from './waits.js';

const CLIENT_PORT = 5000;
const MAX_PORT = 65_535;

/** A client's place on the network. */
interface Line {
  readonly machine: Machine;
  readonly up: Link;
  readonly down: Link;
  address: SocketAddress;
  /** Datagrams that `up` has yet to deliver. */
  upCount: number;
  /** How far into the step in hand `down` has been run. */
  downStepMs: number;
}

/**
 * A `Server` and any number of `Client`s, each behind a `Link` of its own in each direction, in virtual time.
 *
 * @example
 * const network = new Network({ delayMs: 40, loss: 0.2, seed: 7 });
 * const server = network.addServer((wiring) => new Server({ ...wiring, protocolId, receive }));
 * const client = network.addClient((wiring) => new Client({ ...wiring, protocolId, receive }));
 * network.runUntil(() => client.state === 'connected');
 */
export class Network {
  readonly #tickMs: number;
  /** Gives each link and host a seed of its own, so that one's traffic does not change another's luck. */
  readonly #seeds: () => number;
  readonly #machines = new Map<object, Machine>();
  readonly #lines = new WeakMap<object, Line>();
  /** A removed client's line stays until its last words have arrived. */
  readonly #liveLines = new Set<Line>();
  readonly #linesByAddress = new Map<string, Set<Line>>();
  readonly #waits = new Waits();
  readonly #uplink: Link | undefined;
  #conditions: Conditions;
  #server: { host: object; machine: Machine } | undefined;
  #addressCount = 0;
  #nowMs = 0;
  #isStepping = false;

  constructor(options: NetworkOptions = {}) {
    checkKeys(options, 'options', ['seed', 'tickMs', 'uplink', ...CONDITION_NAMES]);
    const { seed = 1, tickMs = DEFAULT_TICK_MS, uplink, ...conditions } = options;
    this.#seeds = seededRandom(checkInteger(seed, 'seed', 0, MAX_SEED));
    this.#tickMs = checkNumber(tickMs, 'tickMs', 0.001);
    this.#conditions = changeConditions(PERFECT_LINK, conditions);
    if (uplink === undefined) return;
    checkKeys(uplink, 'uplink', CONDITION_NAMES);
    this.#uplink = this.#newLink(uplink);
  }

  /** The virtual time that has passed. */
  get nowMs(): number {
    return this.#nowMs;
  }

  /** Runs the server that `create` makes, and returns it. It takes the place of an earlier one, as in a restart. */
  addServer<Host extends SimulatedServer>(create: (wiring: ServerWiring) => Host, options: HostOptions = {}): Host {
    checkType(create, 'create', 'function');
    checkKeys(options, 'options', ['sleeps']);
    const machine = new Machine(options.sleeps);
    const transmit: ServerWiring['transmit'] = (datagram, to) => {
      if (!machine.isOnline) return;
      const key = keyOf(to);
      if (this.#uplink) this.#uplink.send(datagram, (copy, intoStepMs) => this.#sendDown(key, copy, intoStepMs));
      else this.#sendDown(key, datagram, 0);
    };
    const host = create({ transmit, random: this.#randomBytes() });
    machine.start(host, (datagram, from, sinceUpdateMs) => host.receivePacket(datagram, { ...from }, sinceUpdateMs));
    if (this.#server) this.remove(this.#server.host);
    this.#server = { host, machine };
    this.#machines.set(host, machine);
    return host;
  }

  /** Runs the client that `create` makes, and returns it. Conditions in `options` take the place of the network's. */
  addClient<Host extends SimulatedClient>(
    create: (wiring: ClientWiring) => Host,
    options: ClientHostOptions = {},
  ): Host {
    checkType(create, 'create', 'function');
    checkKeys(options, 'options', ['address', 'sleeps', ...CONDITION_NAMES]);
    const { address, sleeps, ...changes } = options;
    const conditions = changeConditions(this.#conditions, changes);
    const [up, down] = [0, 1].map(() => this.#newLink(conditions));
    const line = {
      machine: new Machine(sleeps),
      up,
      down,
      address: this.#addressFrom(address),
      upCount: 0,
      downStepMs: 0,
    };
    const host = create({ transmit: (datagram) => this.#sendUp(line, datagram), random: this.#randomBytes() });
    line.machine.start(host, (datagram, _, sinceUpdateMs) => host.receivePacket(datagram, sinceUpdateMs));
    this.#machines.set(host, line.machine);
    this.#lines.set(host, line);
    this.#liveLines.add(line);
    this.#plugIn(line);
    return host;
  }

  /** Ends a server or client with no word to its peers, as a crash does. */
  remove(host: object): void {
    this.#machineOf(host).stop();
    this.#machines.delete(host);
    if (this.#server?.host === host) this.#server = undefined;
  }

  /** Stops calling a host. Its socket keeps what arrives, as far as it has room. */
  pause(host: object): void {
    this.#machineOf(host).isPaused = true;
  }

  /** In the next step, the host gets what its socket kept, and then the whole pause in one `update`. */
  resume(host: object): void {
    this.#machineOf(host).isPaused = false;
  }

  /** The host runs on, but all that it sends or should get is lost. */
  cut(host: object): void {
    this.#machineOf(host).isCut = true;
  }

  /** Ends a `cut`. */
  restore(host: object): void {
    this.#machineOf(host).isCut = false;
  }

  /** Gives a client another address, by default that of a new machine. What is on its way to the old one is lost. */
  move(client: object, address?: SocketAddress): void {
    const line = this.#lineOf(client);
    const next = this.#addressFrom(address);
    this.#unplug(line);
    line.address = next;
    this.#plugIn(line);
  }

  /** Where the server sees a client's datagrams come from. */
  addressOf(client: object): SocketAddress {
    return { ...this.#lineOf(client).address };
  }

  /** A client's links to the server and from it, and the server's `uplink`: for their `stats`, or to `configure` one. */
  linksOf(client: object): { up: Link; down: Link; uplink?: Link } {
    const { up, down } = this.#lineOf(client);
    return { up, down, uplink: this.#uplink };
  }

  /** Changes the given conditions in both directions: for one client, or else for all, those to come included. */
  configure(changes: LinkConditions, client?: object): void {
    if (client === undefined) this.#conditions = changeConditions(this.#conditions, changes);
    for (const { up, down } of client === undefined ? this.#liveLines : [this.#lineOf(client)]) {
      up.configure(changes);
      down.configure(changes);
    }
  }

  /** Takes one step of any length: each host in turn gets what has arrived, and then its `update`. */
  step(dtMs = this.#tickMs): void {
    checkNumber(dtMs, 'dtMs', 0);
    if (this.#isStepping) throw new Error('the network cannot be run from inside one of its own steps');
    if (this.#waits.firstAtMs <= this.#nowMs) throw new Error('waitFor needs runAsync or runUntilAsync');
    this.#nowMs += dtMs;
    for (const machine of this.#machines.values()) machine.beginStep(dtMs);
    // All links move on before any host runs, so that no answer leaves before its cause has arrived.
    this.#uplink?.update(dtMs);
    for (const line of this.#liveLines) {
      line.up.update(dtMs);
      runDown(line, dtMs);
      line.downStepMs = 0;
      if (!line.machine.isStopped || line.upCount > 0) continue;
      this.#liveLines.delete(line);
      this.#unplug(line);
    }
    this.#isStepping = true;
    try {
      for (const machine of [...this.#machines.values()]) machine.finishStep();
    } finally {
      this.#isStepping = false;
    }
  }

  /** Runs whole ticks until at least `durationMs` have passed. */
  run(durationMs: number): void {
    this.#run(ticksFor(durationMs, this.#tickMs));
  }

  /** Runs until `condition` holds, and returns how long that took. Throws after `timeoutMs` of virtual time. */
  runUntil(condition: () => boolean, timeoutMs = DEFAULT_TIMEOUT_MS): number {
    return this.#run(ticksUntil(condition, timeoutMs, this.#tickMs));
  }

  /** As `run`, but promises settle between ticks. */
  async runAsync(durationMs: number): Promise<void> {
    await this.#runAsync(ticksFor(durationMs, this.#tickMs));
  }

  /** As `runUntil`, but promises settle between ticks. */
  runUntilAsync(condition: () => boolean, timeoutMs = DEFAULT_TIMEOUT_MS): Promise<number> {
    return this.#runAsync(ticksUntil(condition, timeoutMs, this.#tickMs));
  }

  /**
   * Gives the outcome of `work` after `delayMs` of virtual time, however long it really takes: if need be, virtual
   * time stands still for it.
   *
   * @example
   * const authenticate = ({ credentials }: Applicant<SocketAddress>) => network.waitFor(verify(credentials), 50);
   */
  waitFor<Result>(work: Result | PromiseLike<Result>, delayMs = 0): Promise<Result> {
    return this.#waits.add(work, this.#nowMs + checkNumber(delayMs, 'delayMs', 0));
  }

  #run(ticks: Iterable<number>): number {
    const startMs = this.#nowMs;
    for (const dtMs of ticks) this.step(dtMs);
    return this.#nowMs - startMs;
  }

  async #runAsync(ticks: Iterable<number>): Promise<number> {
    const startMs = this.#nowMs;
    await this.#waits.settle(startMs);
    for (const dtMs of ticks) {
      this.step(dtMs);
      await this.#waits.settle(this.#nowMs);
    }
    return this.#nowMs - startMs;
  }

  #sendUp(line: Line, datagram: Uint8Array): void {
    const { machine, up, address } = line;
    let isPending = true;
    const deliver = (copy: Uint8Array<ArrayBuffer>, intoStepMs: number): void => {
      if (isPending) line.upCount--;
      isPending = false;
      this.#server?.machine.arrive(copy, address, intoStepMs);
    };
    if (machine.isOnline && up.send(datagram, deliver)) line.upCount++;
  }

  #sendDown(key: string, datagram: Uint8Array, intoStepMs: number): void {
    for (const line of this.#linesByAddress.get(key) ?? []) {
      if (intoStepMs > 0) runDown(line, intoStepMs);
      line.down.send(datagram, (copy, sinceRunMs) => {
        if (keyOf(line.address) === key) line.machine.arrive(copy, line.address, line.downStepMs + sinceRunMs);
      });
    }
  }

  #newLink(conditions: LinkConditions): Link {
    return new Link({ ...conditions, seed: this.#nextSeed(), deliver() {} });
  }

  #unplug(line: Line): void {
    const key = keyOf(line.address);
    const lines = this.#linesByAddress.get(key);
    if (lines?.delete(line) && lines.size === 0) this.#linesByAddress.delete(key);
  }

  #plugIn(line: Line): void {
    const key = keyOf(line.address);
    this.#linesByAddress.set(key, (this.#linesByAddress.get(key) ?? new Set<Line>()).add(line));
  }

  #addressFrom(given: SocketAddress | undefined): SocketAddress {
    if (given === undefined) {
      const count = ++this.#addressCount;
      return { address: `10.${count >> 16}.${(count >> 8) & 0xff}.${count & 0xff}`, port: CLIENT_PORT };
    }
    const { address, port } = checkType(given, 'address', 'object');
    return {
      address: checkType(address, 'address.address', 'string'),
      port: checkInteger(port, 'address.port', 0, MAX_PORT),
    };
  }

  #nextSeed(): number {
    return Math.floor(this.#seeds() * MAX_SEED);
  }

  #randomBytes(): (bytes: Uint8Array) => void {
    const random = seededRandom(this.#nextSeed());
    return (bytes) => bytes.forEach((_, i) => (bytes[i] = 256 * random()));
  }

  #machineOf(host: object): Machine {
    const machine = this.#machines.get(host);
    if (machine) return machine;
    throw new RangeError(`host must be a server or client on this network, got ${describe(host)}`);
  }

  #lineOf(client: object): Line {
    const line = this.#lines.get(client);
    if (line) return line;
    throw new RangeError(`client must be one that was added to this network, got ${describe(client)}`);
  }
}

function keyOf({ address, port }: SocketAddress): string {
  return `${port} ${address}`;
}

/** A datagram leaves the uplink in the middle of a step, so the client's link is run in parts. */
function runDown(line: Line, intoStepMs: number): void {
  line.down.update(Math.max(0, intoStepMs - line.downStepMs));
  line.downStepMs = intoStepMs;
}
