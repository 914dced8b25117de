/** The estimate follows about this many of the latest logins. */
const MEMORY = 16;
/** Added to the variance, so that logins which all had about as many ahead of them say nothing of a queue. */
const LEAST_VARIANCE = 1;
/** The wait behind other logins is the least certain part of a forecast, so it counts this many times. */
const QUEUE_MARGIN = 2;

/**
 * Forecasts how long `authenticate` will take, by a least-squares line through the latest logins: their duration against
 * the number that were pending when they began. The line is flat for a service that works in parallel.
 */
export class LoginTimes {
  #count = 0;
  #meanAhead = 0;
  #meanMs = 0;
  #variance = 0;
  #covariance = 0;

  add(ahead: number, durationMs: number): void {
    const gain = 1 / Math.min(++this.#count, MEMORY);
    const aheadError = ahead - this.#meanAhead;
    const errorMs = durationMs - this.#meanMs;
    this.#meanAhead += gain * aheadError;
    this.#meanMs += gain * errorMs;
    this.#variance = (1 - gain) * (this.#variance + gain * aheadError * aheadError);
    this.#covariance = (1 - gain) * (this.#covariance + gain * aheadError * errorMs);
  }

  /** For a login that begins while `ahead` others are pending. 0 until one has ended. */
  forecastMs(ahead: number): number {
    const msPerLogin = Math.max(0, this.#covariance / (this.#variance + LEAST_VARIANCE));
    const aloneMs = Math.max(0, this.#meanMs - msPerLogin * this.#meanAhead);
    return aloneMs + QUEUE_MARGIN * msPerLogin * ahead;
  }
}
