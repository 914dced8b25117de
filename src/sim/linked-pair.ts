import { checkInteger, checkKeys, checkNumber, checkType } from '../bytes/arguments.js';
import type { ReliableEndpoint } from '../index.js';
import { CONDITION_NAMES, type LinkConditions } from './conditions.js';
import { Link } from './link.js';
import { MAX_SEED } from './random.js';
import { DEFAULT_TICK_MS, DEFAULT_TIMEOUT_MS, ticksFor, ticksUntil } from './ticks.js';

type Side = Pick<ReliableEndpoint, 'transmit' | 'receivePacket' | 'update'>;

/**
 * The conditions of each direction, and how the pair is run.
 *
 * @example
 * const options: LinkedPairOptions = { ...presets.wifi, seed: 7, tickMs: 1000 / 60 };
 */
export interface LinkedPairOptions extends LinkConditions {
  /** The same seed and calls give the same run. 1 by default. */
  seed?: number;
  /** The step of virtual time; 16 by default. */
  tickMs?: number;
}

/**
 * Joins two endpoints by a `Link` each way, and runs them in virtual time. It replaces their `transmit`.
 *
 * @example
 * const pair = new LinkedPair(a, b, { delayMs: 40, loss: 0.2 });
 * a.sendMessage('hello');
 * pair.runUntil(() => a.bufferedAmount === 0);
 */
export class LinkedPair {
  /** Carries what `a` transmits. */
  readonly aToB: Link;
  /** Carries what `b` transmits. */
  readonly bToA: Link;
  readonly #parts: Pick<Side, 'update'>[];
  readonly #tickMs: number;
  #nowMs = 0;

  constructor(a: Side, b: Side, options: LinkedPairOptions = {}) {
    checkSide(a, 'a');
    checkSide(b, 'b');
    if (a === b) throw new RangeError('a and b must be two endpoints, got the same one twice');
    checkKeys(options, 'options', ['seed', 'tickMs', ...CONDITION_NAMES]);
    const { seed = 1, tickMs = DEFAULT_TICK_MS, ...conditions } = options;
    checkInteger(seed, 'seed', 0, MAX_SEED);
    this.#tickMs = checkNumber(tickMs, 'tickMs', 0.001);
    this.aToB = join(a, b, conditions, (2 * seed) % MAX_SEED);
    this.bToA = join(b, a, conditions, (2 * seed + 1) % MAX_SEED);
    this.#parts = [this.aToB, this.bToA, a, b];
  }

  /** The virtual time that has passed. */
  get nowMs(): number {
    return this.#nowMs;
  }

  /** Changes the conditions in both directions. */
  configure(changes: LinkConditions): void {
    this.aToB.configure(changes);
    this.bToA.configure(changes);
  }

  /** Runs whole ticks until at least `durationMs` have passed. */
  run(durationMs: number): void {
    for (const dtMs of ticksFor(durationMs, this.#tickMs)) this.#tick(dtMs);
  }

  /** Runs until `condition` holds, and returns how long that took. Throws after `timeoutMs` of virtual time. */
  runUntil(condition: () => boolean, timeoutMs = DEFAULT_TIMEOUT_MS): number {
    const startMs = this.#nowMs;
    for (const dtMs of ticksUntil(condition, timeoutMs, this.#tickMs)) this.#tick(dtMs);
    return this.#nowMs - startMs;
  }

  #tick(dtMs: number): void {
    this.#nowMs += dtMs;
    for (const part of this.#parts) part.update(dtMs);
  }
}

function checkSide(side: Side, name: string): void {
  checkType(side, name, 'object');
  for (const member of ['receivePacket', 'update', 'transmit'] as const) {
    checkType(side[member], `${name}.${member}`, 'function');
  }
}

function join(from: Side, to: Side, conditions: LinkConditions, seed: number): Link {
  const link = new Link({ ...conditions, seed, deliver: (datagram, sinceMs) => to.receivePacket(datagram, sinceMs) });
  from.transmit = (datagram) => link.send(datagram);
  return link;
}
