import { MAX_ACK_HOLD_MS } from '../wire/format.js';
import type { AckSample } from './ack-sample.js';

/** Until the first sample. Not whole, so that V8 boxes the fields with their owner instead of far from it later. */
export const ASSUMED_RTT_MS = 100.5;

/** What is left of the longest hold after each sample: it lasts for some twenty. */
const HOLD_FADING = 0.95;

/** A frame hitch or two, which no sample is an outlier for. */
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
    // A longer step is mostly a host's sleep; and a host that does tick so slowly looks only at its ticks anyway.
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
