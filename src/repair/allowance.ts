/** Repair rests this long after a queue has shown. Each time that ends the queue, it rests twice as long the next. */
const FIRST_REST_MS = 500;
const LONGEST_REST_MS = 16_000;

/** A queue is ours if the round trip falls to this share of its peak while repair rests. */
const FALLEN_SHARE = 0.75;

/** Gives repair up while the path is short of room, as the queue that it makes costs more time than it saves. */
export class RepairAllowance {
  #restMs = FIRST_REST_MS;
  #restsUntilMs = 0;
  /** 0 while repair is allowed. */
  #peakRttMs = 0;

  allows(isShortOfRoom: boolean, rttMs: number, nowMs: number): boolean {
    if (isShortOfRoom) {
      // After a calm as long as the longest rest, the path is given another chance.
      if (this.#peakRttMs === 0 && nowMs - this.#restsUntilMs > LONGEST_REST_MS) this.#restMs = FIRST_REST_MS;
      this.#peakRttMs = Math.max(this.#peakRttMs, Math.ceil(rttMs), 1);
      this.#restsUntilMs = nowMs + this.#restMs;
    } else if (this.#peakRttMs > 0 && nowMs >= this.#restsUntilMs) {
      const wasOurs = rttMs < FALLEN_SHARE * this.#peakRttMs;
      this.#restMs = wasOurs ? Math.min(2 * this.#restMs, LONGEST_REST_MS) : FIRST_REST_MS;
      this.#peakRttMs = 0;
    }
    return this.#peakRttMs === 0;
  }
}
