import { checkInteger, checkNumber, checkType } from '../bytes/arguments.js';
import type { ReliableEndpoint } from '../index.js';
import type { LinkConditions } from './conditions.js';
import { Link } from './link.js';

type Side = Pick<ReliableEndpoint, 'transmit' | 'receivePacket' | 'update'>;

export interface LinkedPairOptions extends LinkConditions {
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
  readonly aToB: Link;
  readonly bToA: Link;
  readonly #parts: Pick<Side, 'update'>[];
  readonly #tickMs: number;
  #nowMs = 0;

  constructor(a: Side, b: Side, options: LinkedPairOptions = {}) {
    const { seed = 1, tickMs = 16, ...conditions } = checkType(options, 'options', 'object');
    checkInteger(seed, 'seed', 0, 2 ** 31 - 1);
    this.#tickMs = checkNumber(tickMs, 'tickMs', 0.001);
    this.aToB = join(checkType(a, 'a', 'object'), checkType(b, 'b', 'object'), conditions, 2 * seed);
    this.bToA = join(b, a, conditions, 2 * seed + 1);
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
    const endMs = this.#nowMs + checkNumber(durationMs, 'durationMs', 0);
    while (this.#nowMs < endMs) this.#tick();
  }

  /** Runs until `condition` holds, and returns how long that took. Throws after `timeoutMs`. */
  runUntil(condition: () => boolean, timeoutMs = 60_000): number {
    checkType(condition, 'condition', 'function');
    const startMs = this.#nowMs;
    const endMs = startMs + checkNumber(timeoutMs, 'timeoutMs', 0);
    while (!condition()) {
      if (this.#nowMs >= endMs) throw new Error(`the condition did not hold within ${timeoutMs} ms of virtual time`);
      this.#tick();
    }
    return this.#nowMs - startMs;
  }

  #tick(): void {
    this.#nowMs += this.#tickMs;
    for (const part of this.#parts) part.update(this.#tickMs);
  }
}

function join(from: Side, to: Side, conditions: LinkConditions, seed: number): Link {
  const link = new Link({ ...conditions, seed, deliver: (datagram, sinceMs) => to.receivePacket(datagram, sinceMs) });
  from.transmit = (datagram) => link.send(datagram);
  return link;
}
