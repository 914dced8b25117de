// Simple models of TCP's congestion controllers. Windows and rates count packets.

/** What a sender knows when it learns of a packet's fate. */
export interface Sample {
  nowMs: number;
  sentMs: number;
  rttMs: number;
  minRttMs: number;
  /** The packets delivered since this one was sent. */
  delivered: number;
}

export interface Controller {
  readonly window: number;
  /** Set by a controller that paces by itself. */
  readonly packetsPerMs?: number;
  /** Whether it is measuring the least round trip anew. */
  readonly resetsMinRtt?: boolean;
  acknowledged(sample: Sample): void;
  lost?(sample: Sample): void;
  /** The flow was idle, and has more to send. */
  restart?(): void;
}

const INITIAL_WINDOW = 10;
const [CUBIC_C, CUBIC_BETA, RENO_GAIN] = [0.4, 0.7, 0.53];

/** RFC 9438, whose slow start ends when the delay rises, as with HyStart. */
export class Cubic implements Controller {
  window = INITIAL_WINDOW;
  #isStarting = true;
  #cutMs = -1;
  #windowBeforeCut = 0;
  #secondsToRegain = 0;
  #renoWindow = 0;

  acknowledged({ nowMs, rttMs, minRttMs }: Sample): void {
    if (!this.#isStarting) this.#grow(nowMs);
    else if (this.window > 16 && rttMs > minRttMs + 16) this.#cut(nowMs, 1);
    else this.window++;
  }

  lost({ nowMs, sentMs }: Sample): void {
    if (sentMs > this.#cutMs) this.#cut(nowMs, CUBIC_BETA);
  }

  restart(): void {
    this.window = INITIAL_WINDOW;
    this.#isStarting = true;
  }

  #grow(nowMs: number): void {
    const goal = this.#windowBeforeCut + CUBIC_C * ((nowMs - this.#cutMs) / 1000 - this.#secondsToRegain) ** 3;
    this.#renoWindow += RENO_GAIN / this.window;
    this.window = Math.max(this.#renoWindow, this.window + Math.min(0.5, Math.max(0, goal / this.window - 1)));
  }

  #cut(nowMs: number, factor: number): void {
    this.#isStarting = false;
    this.#cutMs = nowMs;
    this.#windowBeforeCut = this.window;
    this.#renoWindow = this.window = Math.max(2, factor * this.window);
    this.#secondsToRegain = Math.cbrt((this.#windowBeforeCut - this.window) / CUBIC_C);
  }
}

const STARTUP_GAIN = 2.89;
const PACING_GAINS = [1.25, 0.75, 1, 1, 1, 1, 1, 1];
const RATE_ROUNDS = 10;
const LEAST_WINDOW = 4;
/** It empties its queue this often and this long, to measure the round trip. */
const [PROBE_EVERY_MS, PROBE_MS] = [10_000, 200];

/** After BBR's first version, which takes no notice of loss. */
export class Bbr implements Controller {
  window = INITIAL_WINDOW;
  packetsPerMs: number | undefined;
  resetsMinRtt = false;
  /** The highest delivery rate in each of the last rounds. */
  readonly #rates = new Array<number>(RATE_ROUNDS).fill(0);
  #round = 0;
  #roundStartMs = 0;
  #isStarting = true;
  #rateAtLastGrowth = 0;
  #flatRounds = 0;

  constructor(private readonly startMs: number) {}

  acknowledged(sample: Sample): void {
    const { nowMs, rttMs } = sample;
    const rate = this.#estimateRate(sample);
    const ageMs = nowMs - this.startMs;
    const probeMs = ageMs % PROBE_EVERY_MS;
    const isProbing = ageMs >= PROBE_EVERY_MS && probeMs < PROBE_MS + rttMs;
    this.resetsMinRtt = isProbing && probeMs < 20;
    const minRttMs = this.resetsMinRtt ? rttMs : sample.minRttMs;

    if (this.#isStarting) {
      this.packetsPerMs = Math.max(rate * STARTUP_GAIN, INITIAL_WINDOW / minRttMs);
      this.window = Math.max(INITIAL_WINDOW, STARTUP_GAIN * rate * minRttMs + 3);
    } else {
      this.packetsPerMs = rate * PACING_GAINS[Math.floor(nowMs / minRttMs) % PACING_GAINS.length];
      this.window = Math.max(LEAST_WINDOW, 2 * rate * minRttMs + 3);
    }
    if (isProbing) this.window = LEAST_WINDOW;
  }

  /** Also ends the startup, once three rounds have not raised the rate by a quarter. */
  #estimateRate({ nowMs, sentMs, rttMs, delivered }: Sample): number {
    const isNewRound = sentMs >= this.#roundStartMs;
    if (isNewRound) {
      this.#roundStartMs = nowMs;
      this.#round = (this.#round + 1) % RATE_ROUNDS;
      this.#rates[this.#round] = 0;
    }
    this.#rates[this.#round] = Math.max(this.#rates[this.#round], delivered / rttMs);
    const rate = Math.max(...this.#rates);
    if (isNewRound && rate > 1.25 * this.#rateAtLastGrowth) [this.#rateAtLastGrowth, this.#flatRounds] = [rate, 0];
    else if (isNewRound && ++this.#flatRounds >= 3) this.#isStarting = false;
    return rate;
  }
}
