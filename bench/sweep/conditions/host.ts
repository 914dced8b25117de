import { Dice } from '../dice.js';
import type { HostSettings } from './case.js';
import type { Datagram, End } from './contestant.js';

const HITCHES_PER_SECOND = 0.3;

/** When a host's ticks fall. */
export class Ticker {
  readonly #dice: Dice;
  #dueMs: number;

  constructor(
    private readonly settings: HostSettings,
    seed: number,
    startsAtRandom: boolean,
  ) {
    this.#dice = new Dice(seed);
    this.#dueMs = startsAtRandom ? (1000 / settings.hz) * this.#dice.random() : 0;
  }

  /** Whether a tick begins now. It must be asked once in each millisecond. */
  ticks(nowMs: number): boolean {
    if (nowMs < this.#dueMs) return false;
    this.#dueMs = Math.max(nowMs + 1, this.#dueMs + this.#drawTickMs());
    return true;
  }

  #drawTickMs(): number {
    const { hz, isUneven } = this.settings;
    if (!isUneven) return 1000 / hz;
    const dice = this.#dice;
    return dice.random() < HITCHES_PER_SECOND / hz ? dice.between(50, 250) : (1000 / hz) * (0.5 + dice.random());
  }
}

/** Feeds one end its datagrams and its time, in the way of its host. */
export class Host {
  readonly inbox: Datagram[] = [];

  constructor(
    readonly end: End,
    private readonly settings: HostSettings,
    private updatedMs: number,
  ) {}

  read(nowMs: number, isTick: boolean): void {
    const { reads } = this.settings;
    if (this.inbox.length === 0 || (reads === 'each tick' && !isTick)) return;
    for (const { read } of this.inbox.splice(0)) read(reads === 'timed' ? nowMs - this.updatedMs : undefined);
  }

  update(nowMs: number): void {
    this.end.update(nowMs - this.updatedMs);
    this.updatedMs = nowMs;
  }
}
