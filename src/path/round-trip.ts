import { MAX_ACK_HOLD_MS } from '../wire/format.js';
import type { AckSample } from './ack-sample.js';

/** Used until the first sample. The fraction makes V8 allocate the fields at once, near their object in memory. */
export const ASSUMED_RTT_MS = 100.5;

/** Each sample shrinks the longest hold by this factor, so it is remembered for some twenty samples. */
const HOLD_FADING = 0.95;

/** Added to the threshold for an outlier, so that a slow frame or two does not make one. */
const OUTLIER_MARGIN_MS = 50;

const NO_OUTLIER = -1;

/** The smoothed round trip and its deviation, after RFC 6298. */
export class RoundTrip {
  smoothedMs = ASSUMED_RTT_MS;
  deviationMs = ASSUMED_RTT_MS / 2;
  isMeasured = false;
  /** The longest that the peer has lately held an acknowledgement: its tick may be far slower than ours. */
  #holdMs = 0;
  #sampledAtMs = 0;
  /** When the first of the outliers in a row was taken. */
  #outlierAtMs = NO_OUTLIER;

  /** How long an acknowledgement may take before its absence means something. */
  timeoutMs(tickMs: number): number {
    // Capped, as a longer tick is mostly a sleep. A host that does tick so slowly checks for timeouts no sooner anyway.
    const slackMs = Math.min(tickMs, MAX_ACK_HOLD_MS);
    return (
      this.smoothedMs + Math.max(4 * this.deviationMs, slackMs) + Math.max(this.#holdMs, MAX_ACK_HOLD_MS) + slackMs
    );
  }

  /** An outlier is more likely the peer's pause than the path, until a datagram sent after it says the same. */
  add({ newestRttMs: elapsedMs, oldestRttMs, holdMs, sentMs }: AckSample, nowMs: number): void {
    const sampleMs = Math.max(0, elapsedMs - holdMs);
    this.#holdMs = Math.max(Math.max(elapsedMs, oldestRttMs) - sampleMs, Math.floor(HOLD_FADING * this.#holdMs));
    const isOutlier = this.isMeasured && sampleMs > 2 * this.smoothedMs + 4 * this.deviationMs + OUTLIER_MARGIN_MS;
    if (!isOutlier) this.#outlierAtMs = NO_OUTLIER;
    else if (this.#outlierAtMs === NO_OUTLIER) return void (this.#outlierAtMs = nowMs);
    else if (sentMs < this.#outlierAtMs) return;
    if (this.isMeasured) {
      // Rare samples weigh more, so that a quiet sender follows a route change within seconds too.
      const gain = Math.min(0.5, Math.max(0.125, (nowMs - this.#sampledAtMs) / 1000));
      this.deviationMs += (Math.abs(sampleMs - this.smoothedMs) - this.deviationMs) / 4;
      this.smoothedMs += gain * (sampleMs - this.smoothedMs);
    } else {
      this.smoothedMs = sampleMs;
      this.deviationMs = sampleMs / 2;
      this.isMeasured = true;
    }
    this.#sampledAtMs = nowMs;
  }
}
