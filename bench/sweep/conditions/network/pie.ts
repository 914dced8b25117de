import { DropTail, type Packet } from './queue.js';

const TARGET_MS = 10;
const UPDATE_MS = 16;
/** After its first drop, it lets a burst pass for this long. */
const BURST_MS = 142;
/** After this long without congestion, it drops nothing until the buffer is a third full. */
const RESET_MS = 1000;
/** The gains on the delay's distance from the target, and on its trend. */
const [ALPHA, BETA] = [0.25, 2.5];
/** A small probability moves in small steps: these divide a step, for each power of ten from below a millionth up. */
const STEP_DIVISORS = [2048, 512, 128, 32, 8, 2, 0.5, 0.125, 0.03125];
/** Drops are spread out: none until their probabilities add up to the first, and one for sure at the second. */
const [LEAST_SUM, MOST_SUM] = [0.85, 8.5];
/** The probability is for a packet of this size, and is capped where one of 64 bytes reaches `LEAST_SUM`. */
const MEAN_PACKET_BYTES = 1024;
const MOST_PROBABILITY = 13.6;

/** DOCSIS-PIE, RFC 8034, as in cable modems: it drops arrivals with a probability that follows the queue's delay. */
export class Pie extends DropTail {
  #probability = 0;
  #sumSinceDrop = 0;
  #lastDelayMs = 0;
  #burstLeftMs = 0;
  #quietMs = Infinity;
  #isActive = false;

  step(nowMs: number): void {
    if (nowMs % UPDATE_MS !== 0) return;
    const delayMs = this.bytes / this.link.bytesPerMs;
    const isLow = Math.max(delayMs, this.#lastDelayMs) < TARGET_MS / 2;
    this.#probability = this.#burstLeftMs > 0 ? 0 : this.#nextProbability(delayMs, isLow);
    this.#burstLeftMs -= UPDATE_MS;
    this.#lastDelayMs = delayMs;
    if (isLow && this.#probability === 0 && this.#burstLeftMs <= 0) {
      this.#isActive = false;
      this.#quietMs += UPDATE_MS;
    } else if (this.#quietMs <= RESET_MS) this.#quietMs = 0;
  }

  override push(packet: Packet): void {
    if (this.bytes >= this.link.limitBytes / 3) this.#quietMs = 0;
    if (this.#burstLeftMs > 0 || this.#quietMs > RESET_MS || !this.#drawsDrop(packet)) return super.push(packet);
    if (!this.#isActive) this.#burstLeftMs = BURST_MS;
    this.#isActive = true;
    this.#sumSinceDrop = 0;
    packet.drop('queue');
  }

  #nextProbability(delayMs: number, isLow: boolean): number {
    const divisor = STEP_DIVISORS[Math.max(0, Math.floor(Math.log10(this.#probability)) + 7)];
    const step = (ALPHA * (delayMs - TARGET_MS) + BETA * (delayMs - this.#lastDelayMs)) / 1000 / divisor;
    const next = this.#probability + Math.min(step, this.#probability >= 0.1 ? 0.02 : Infinity);
    return Math.max(0, Math.min(MOST_PROBABILITY, isLow ? 0.98 * next : next + (delayMs > 200 ? 0.02 : 0)));
  }

  #drawsDrop({ bytes }: Packet): boolean {
    const chance = Math.min((this.#probability * bytes) / MEAN_PACKET_BYTES, LEAST_SUM);
    this.#sumSinceDrop = this.#probability === 0 ? 0 : this.#sumSinceDrop + chance;
    const isCalm = this.#lastDelayMs < TARGET_MS / 2 && this.#probability < 0.2;
    if (isCalm || this.bytes <= 2 * MEAN_PACKET_BYTES || this.#sumSinceDrop < LEAST_SUM) return false;
    return this.#sumSinceDrop >= MOST_SUM || this.link.random() <= chance;
  }
}
