/** Repair pauses this long after a queue has shown. If the pause drains the queue, the next one is twice as long. */
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 16_000;

/** A queue is ours if the round trip falls to this share of its peak during the pause. */
const FALLEN_SHARE = 0.75;

/** Gives repair up while the path is short of room, as the queue that it makes costs more time than it saves. */
export class RepairAllowance {
  #pauseMs = FIRST_PAUSE_MS;
  #pausedUntilMs = 0;
  /** 0 while repair is allowed. */
  #peakRttMs = 0;

  allows(isShortOfRoom: boolean, rttMs: number, nowMs: number): boolean {
    if (isShortOfRoom) {
      // After a calm as long as the longest pause, the path is given another chance.
      if (this.#peakRttMs === 0 && nowMs - this.#pausedUntilMs > LONGEST_PAUSE_MS) this.#pauseMs = FIRST_PAUSE_MS;
      this.#peakRttMs = Math.max(this.#peakRttMs, Math.ceil(rttMs), 1);
      this.#pausedUntilMs = nowMs + this.#pauseMs;
    } else if (this.#peakRttMs > 0 && nowMs >= this.#pausedUntilMs) {
      const wasOurs = rttMs < FALLEN_SHARE * this.#peakRttMs;
      this.#pauseMs = wasOurs ? Math.min(2 * this.#pauseMs, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
      this.#peakRttMs = 0;
    }
    return this.#peakRttMs === 0;
  }
}
