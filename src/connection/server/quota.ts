import { Moment, type Runtime } from '../common/runtime.js';

/** One of a quota's places. */
export interface Place {
  /** May be called more than once. */
  release(): void;
}

/** A number of places that hosts share. A host gets one more only while it holds fewer than remain free. */
export class Quota {
  readonly #runtime: Runtime;
  readonly #size: number;
  readonly #leaseMs: number;
  /** With when each was taken, oldest first. */
  readonly #places = new Map<Place, Moment>();
  readonly #heldByHost = new Map<string, number>();

  /** A place that is not released within `leaseMs` is taken back. */
  constructor(runtime: Runtime, size: number, leaseMs: number) {
    this.#runtime = runtime;
    this.#size = size;
    this.#leaseMs = leaseMs;
  }

  get takenCount(): number {
    return this.#places.size;
  }

  /** Time until `lapse` has work. */
  get dueInMs(): number {
    for (const taken of this.#places.values()) return taken.timeMs + this.#leaseMs - this.#runtime.timeMs;
    return Infinity;
  }

  /** Takes back the places whose lease is over. */
  lapse(): void {
    if (this.#places.size === 0) return;
    for (const [place, taken] of this.#places) {
      if (taken.timeMs + this.#leaseMs > this.#runtime.arrivalMs) break;
      place.release();
    }
  }

  take(host: string): Place | undefined {
    this.lapse();
    if ((this.#heldByHost.get(host) ?? 0) >= this.#size - this.#places.size) return undefined;
    const place: Place = {
      release: () => {
        if (this.#places.delete(place)) this.#count(host, -1);
      },
    };
    this.#places.set(place, this.#runtime.mark(new Moment()));
    this.#count(host, 1);
    return place;
  }

  #count(host: string, change: number): void {
    const held = (this.#heldByHost.get(host) ?? 0) + change;
    if (held > 0) this.#heldByHost.set(host, held);
    else this.#heldByHost.delete(host);
  }
}
