import type { Qos } from '../wire/qos.js';

/** The messages of one channel in one mode, which are numbered together. */
export interface Lane {
  readonly channel: number;
  readonly qos: Qos;
}

/** The lanes of one direction. Each exists from its first use on. */
export abstract class LaneTable<L extends Lane> {
  /** Spares a look-up for each message of a run, and the map itself while there is one lane. */
  #last: L | undefined = undefined;
  #byKey: Map<number, L> | undefined = undefined;

  protected abstract createLane(channel: number, qos: Qos): L;

  get lanes(): Iterable<L> {
    return this.#byKey?.values() ?? (this.#last === undefined ? [] : [this.#last]);
  }

  findLane(channel: number, qos: Qos): L | undefined {
    const last = this.#last;
    if (last !== undefined && last.channel === channel && last.qos === qos) return last;
    return this.#byKey?.get(keyOf(channel, qos));
  }

  protected useLane(channel: number, qos: Qos): L {
    const lane = this.findLane(channel, qos) ?? this.#addLane(channel, qos);
    if (lane !== this.#last) this.#last = lane;
    return lane;
  }

  protected forgetLanes(): void {
    this.#last = this.#byKey = undefined;
  }

  #addLane(channel: number, qos: Qos): L {
    const last = this.#last;
    const lane = this.createLane(channel, qos);
    if (last !== undefined) this.#byKey ??= new Map([[keyOf(last.channel, last.qos), last]]);
    this.#byKey?.set(keyOf(channel, qos), lane);
    return lane;
  }
}

function keyOf(channel: number, qos: Qos): number {
  return (channel << 3) | qos;
}
