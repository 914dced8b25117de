import type { Answer } from '../../techniques/requests.js';
import type { Outcome, Point } from './protocol.js';
import type { Lantern } from './world.js';

export const SEAT_COUNT = 8;
/** How long a seat waits for its player. */
export const SEAT_KEPT_MS = 120_000;

/** Who a ticket says that its bearer is. */
export interface Identity {
  playerId: string;
  name: string;
}

/** All of a player that outlives a connection. It is plain data, and is saved to outlive the server too. */
export interface Seat extends Identity, Lantern {
  seat: number;
  /** The time since its player was last connected. */
  awayMs: number;
  /** Kept with what it paid for, so that the two are saved together or not at all. */
  lastAnswer?: Answer<Outcome>;
}

export class Seats {
  #all: Seat[];

  constructor(saved: readonly Seat[]) {
    this.#all = structuredClone([...saved]);
  }

  get all(): readonly Seat[] {
    return this.#all;
  }

  /** The player's own seat, or else a free one that starts at `start`, or else none. */
  claim({ playerId, name }: Identity, start: Point): Seat | undefined {
    const own = this.#all.find((seat) => seat.playerId === playerId);
    if (own) return Object.assign(own, { awayMs: 0 });
    if (this.#all.length >= SEAT_COUNT) return undefined;
    let number = 0;
    while (this.#all.some(({ seat }) => seat === number)) number++;
    const seat = { playerId, name, seat: number, ...start, score: 0, level: 0, awayMs: 0 };
    this.#all.push(seat);
    return seat;
  }

  /** Frees the seats that have waited long enough. */
  age(dtMs: number, isTaken: (seat: Seat) => boolean): void {
    for (const seat of this.#all) seat.awayMs = isTaken(seat) ? 0 : seat.awayMs + dtMs;
    this.#all = this.#all.filter(({ awayMs }) => awayMs < SEAT_KEPT_MS);
  }
}
