import type { Runtime } from '../common/runtime.js';
import type { Stamp } from '../wire/control.js';

/** An old sample is trusted less by this share of its age: well above the drift between two quartz clocks. */
const DRIFT = 0.0005;
/** How far the two sides' ticks can put a round trip out, at 60 Hz and with no `sinceUpdateMs`. */
export const TICK_BLUR_MS = 40;
/** A correction makes the peer's time run faster or slower than ours by this share, until it is made up. */
const SLEW = 0.08;
/** A larger error would take over a second to make up, so the time jumps. */
const LARGEST_SLEW_MS = 100;

/**
 * Estimates the peer's clock as NTP does (RFC 5905): from time stamps that go both ways, trusting the sample with the
 * shortest round trip, and correcting small errors gradually.
 */
export class PeerClock {
  /** The shorter of the last two round trips, since a host's pause spoils one. 0 before the first. */
  rttMs = 0;
  readonly #runtime: Runtime;
  #lastRttMs = Infinity;
  /** When the last round trip ended. One that began earlier may have waited out the same pause, and is passed over. */
  #timedMs = 0;
  /** The best estimate of the peer's time less ours. */
  #bestOffsetMs = 0;
  /** At `#sampledMs`: the most by which the best estimate could be wrong, and how far `offsetMs` was from it. */
  #errorMs = Infinity;
  #correctionMs = 0;
  #sampledMs = 0;
  #echoMs = -1;
  #echoArrivedMs = 0;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** The peer's time less ours, on its way to the best estimate. */
  get offsetMs(): number {
    const leftMs = Math.max(0, Math.abs(this.#correctionMs) - SLEW * (this.#runtime.timeMs - this.#sampledMs));
    return this.#bestOffsetMs - Math.sign(this.#correctionMs) * leftMs;
  }

  stamp(nowMs: number): Stamp {
    return { sentMs: nowMs, echoMs: this.#echoMs, heldMs: Math.max(0, nowMs - this.#echoArrivedMs) };
  }

  receive({ sentMs, echoMs, heldMs }: Stamp): void {
    const { arrivalMs, timeMs } = this.#runtime;
    const isFirst = this.#echoMs < 0;
    this.#echoMs = sentMs;
    this.#echoArrivedMs = arrivalMs;
    if (echoMs < 0) {
      if (isFirst) this.#bestOffsetMs = sentMs - arrivalMs;
      return;
    }
    // Negative where an arrival was dated by an earlier `update`, as after a pause.
    const rttMs = arrivalMs - echoMs - heldMs;
    if (rttMs > -TICK_BLUR_MS && echoMs >= this.#timedMs) this.#takeRoundTrip(Math.max(0, rttMs));
    const offsetMs = sentMs + rttMs / 2 - arrivalMs;
    const errorMs = Math.abs(rttMs) / 2;
    const oldErrorMs = this.#errorMs + DRIFT * (timeMs - this.#sampledMs);
    const hasJumped = Math.abs(offsetMs - this.#bestOffsetMs) > errorMs + oldErrorMs;
    if (errorMs > oldErrorMs && !hasJumped) return;
    const correctionMs = offsetMs - this.offsetMs;
    this.#correctionMs = isFirst || Math.abs(correctionMs) > LARGEST_SLEW_MS ? 0 : correctionMs;
    this.#bestOffsetMs = offsetMs;
    this.#errorMs = errorMs;
    this.#sampledMs = timeMs;
  }

  #takeRoundTrip(rttMs: number): void {
    this.rttMs = Math.min(rttMs, this.#lastRttMs);
    this.#lastRttMs = rttMs;
    this.#timedMs = this.#runtime.arrivalMs;
  }
}
