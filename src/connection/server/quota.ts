/** One of a quota's places. */
export interface Place {
  /** May be called more than once. */
  release(): void;
}

/** A number of places that hosts share. A host gets one more only while it holds fewer than remain free. */
export class Quota {
  readonly #size: number;
  readonly #leaseMs: number;
  /** With the time at which each lapses, oldest first. */
  readonly #places = new Map<Place, number>();
  readonly #heldByHost = new Map<string, number>();

  /** A place that is not released within `leaseMs` is taken back. */
  constructor(size: number, leaseMs: number) {
    this.#size = size;
    this.#leaseMs = leaseMs;
  }

  take(host: string, nowMs: number): Place | undefined {
    for (const [place, lapsesMs] of this.#places) {
      if (lapsesMs > nowMs) break;
      place.release();
    }
    if ((this.#heldByHost.get(host) ?? 0) >= this.#size - this.#places.size) return undefined;
    const place: Place = {
      release: () => {
        if (this.#places.delete(place)) this.#count(host, -1);
      },
    };
    this.#places.set(place, nowMs + this.#leaseMs);
    this.#count(host, 1);
    return place;
  }

  #count(host: string, change: number): void {
    const held = (this.#heldByHost.get(host) ?? 0) + change;
    if (held > 0) this.#heldByHost.set(host, held);
    else this.#heldByHost.delete(host);
  }
}
