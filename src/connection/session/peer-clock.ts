import type { Stamp } from '../wire/control.js';

/** An old sample is trusted less by this share of its age: well above the drift between two quartz clocks. */
const DRIFT = 0.0005;
/** How far the two sides' ticks can put a round trip out, at 60 Hz and with no `sinceUpdateMs`. */
export const TICK_BLUR_MS = 40;

/** Estimates the peer's clock from stamps that go both ways, as NTP does, and keeps the tightest sample. */
export class PeerClock {
  /** The peer's time less ours. */
  offsetMs = 0;
  /** The last round trip, or 0 before the first. */
  rttMs = 0;
  /** The most by which `offsetMs` could be wrong at `#sampledMs`. */
  #errorMs = Infinity;
  #sampledMs = 0;
  /** When the first of the outliers in a row came, or -1. */
  #outlierAtMs = -1;
  #echoMs = -1;
  #echoArrivedMs = 0;

  stamp(nowMs: number): Stamp {
    return { sentMs: nowMs, echoMs: this.#echoMs, heldMs: Math.max(0, nowMs - this.#echoArrivedMs) };
  }

  receive({ sentMs, echoMs, heldMs }: Stamp, nowMs: number): void {
    this.#echoMs = sentMs;
    this.#echoArrivedMs = nowMs;
    if (echoMs < 0) {
      if (this.#errorMs === Infinity) this.offsetMs = sentMs - nowMs;
      return;
    }
    // Negative where an arrival was dated by an earlier `update`, as after a pause.
    const rttMs = nowMs - echoMs - heldMs;
    const offsetMs = sentMs + rttMs / 2 - nowMs;
    const errorMs = Math.abs(rttMs) / 2;
    const oldErrorMs = this.#errorMs + DRIFT * (nowMs - this.#sampledMs);
    const hasJumped = Math.abs(offsetMs - this.offsetMs) > errorMs + oldErrorMs;
    if (rttMs > -TICK_BLUR_MS) this.#takeRoundTrip(Math.max(0, rttMs), echoMs, nowMs);
    if (errorMs > oldErrorMs && !hasJumped) return;
    this.offsetMs = offsetMs;
    this.#errorMs = errorMs;
    this.#sampledMs = nowMs;
  }

  /** A far longer round trip is more likely a host's pause than the path, until one that began after it says the same. */
  #takeRoundTrip(rttMs: number, sentMs: number, nowMs: number): void {
    const isOutlier = this.rttMs > 0 && rttMs > 2 * (this.rttMs + TICK_BLUR_MS);
    if (isOutlier && this.#outlierAtMs < 0) this.#outlierAtMs = nowMs;
    if (isOutlier && sentMs < this.#outlierAtMs) return;
    this.#outlierAtMs = -1;
    this.rttMs = rttMs;
  }
}
