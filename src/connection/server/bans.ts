import { Moment, type Runtime } from '../common/runtime.js';
import { withoutZone } from './ip-address.js';
import type { Location } from './locator.js';

/** Banned hosts, each for a time. */
export class Bans {
  readonly #runtime: Runtime;
  readonly #bans = new Map<string, { began: Moment; durationMs: number }>();
  /** Expired bans are cleared whenever the list has doubled, which costs little for each ban. */
  #clearAtSize = 1;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  has({ host, machine }: Location<unknown>): boolean {
    return this.#covers(host) || this.#covers(machine);
  }

  add(host: string, durationMs: number): void {
    this.#bans.set(host, { began: this.#runtime.mark(new Moment()), durationMs });
    if (this.#bans.size < this.#clearAtSize) return;
    for (const banned of this.#bans.keys()) if (!this.#holds(banned)) this.#bans.delete(banned);
    this.#clearAtSize = 2 * this.#bans.size;
  }

  /** Lifts every ban that covers the host, and returns whether there was one. */
  remove(host: string): boolean {
    const wasBanned = this.#covers(host);
    this.#bans.delete(host);
    this.#bans.delete(withoutZone(host));
    return wasBanned;
  }

  #covers(host: string): boolean {
    return this.#holds(host) || this.#holds(withoutZone(host));
  }

  #holds(host: string): boolean {
    const ban = this.#bans.get(host);
    if (!ban) return false;
    const ageMs = ban.began.isProvisional ? 0 : this.#runtime.arrivalMs - ban.began.timeMs;
    return ageMs < ban.durationMs;
  }
}

/** A ban of an IPv6 address with no zone holds in every zone. */
export function covers(banned: string, { host, machine }: Location<unknown>): boolean {
  return [host, machine].some((name) => banned === name || banned === withoutZone(name));
}
