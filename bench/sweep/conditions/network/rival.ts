import type { Link } from './link.js';
import { FULL_PACKET_BYTES } from './queue.js';
import { Bbr, type Controller, Cubic, type Sample } from './tcp.js';
import { Timers } from './timers.js';

const SEGMENT_MS = 4000;

export interface RivalSettings {
  /** `dash` is a video over cubic, which fetches a segment every 4 s. The others download without end. */
  type: 'cubic' | 'bbr' | 'dash';
  fromMs: number;
  delayMs: number;
  /** The share of the link that a video needs. */
  share: number;
}

/** Someone else's TCP flow through the same bottleneck. */
export class Rival {
  /** When each of its packets arrived. */
  readonly arrivalsMs: number[] = [];
  readonly #controller: Controller;
  readonly #feedback = new Timers();
  #unsent: number;
  #inFlight = 0;
  #delivered = 0;
  #credit = 0;
  #rttMs = 100;
  #minRttMs = Infinity;

  constructor(
    private readonly link: Link,
    private readonly settings: RivalSettings,
    private readonly flow: number,
  ) {
    this.#controller = settings.type === 'bbr' ? new Bbr(settings.fromMs) : new Cubic();
    this.#unsent = settings.type === 'dash' ? 0 : Infinity;
  }

  get wantsToSend(): boolean {
    return this.#unsent > 0 && this.link.nowMs >= this.settings.fromMs;
  }

  step(nowMs: number): void {
    const { type, fromMs, share } = this.settings;
    const controller = this.#controller;
    if (nowMs < fromMs) return;
    if (type === 'dash' && (nowMs - fromMs) % SEGMENT_MS === 0) {
      if (this.#inFlight === 0) controller.restart?.();
      this.#unsent = (SEGMENT_MS * share * this.link.bytesPerMs) / FULL_PACKET_BYTES;
    }
    this.#feedback.fire(nowMs);
    const packetsPerMs = controller.packetsPerMs ?? (2 * controller.window) / Math.min(this.#rttMs, 2 * this.#minRttMs);
    this.#credit = Math.min(this.#credit, 1) + packetsPerMs;
    while (this.#inFlight < controller.window && this.#credit > 0 && this.#unsent > 0) this.#send(nowMs);
  }

  #send(sentMs: number): void {
    const { link, flow } = this;
    const { delayMs } = this.settings;
    const deliveredBefore = this.#delivered;
    const arrive = (): void => {
      this.arrivalsMs.push(link.nowMs);
      this.#feedback.set(link.nowMs + delayMs, () => this.#acknowledge(sentMs, deliveredBefore));
    };
    const drop = (): void => {
      this.#unsent++;
      this.#feedback.set(link.nowMs + this.#rttMs, () => {
        this.#inFlight--;
        this.#controller.lost?.(this.#sample(sentMs, deliveredBefore));
      });
    };
    this.#inFlight++;
    this.#credit--;
    this.#unsent--;
    link.send({ bytes: FULL_PACKET_BYTES, flow, delayMs, sentMs, arrive, drop });
  }

  #acknowledge(sentMs: number, deliveredBefore: number): void {
    this.#inFlight--;
    this.#delivered++;
    this.#rttMs = this.link.nowMs - sentMs;
    this.#minRttMs = Math.min(this.#minRttMs, this.#rttMs);
    this.#controller.acknowledged(this.#sample(sentMs, deliveredBefore));
    if (this.#controller.resetsMinRtt) this.#minRttMs = this.#rttMs;
  }

  #sample(sentMs: number, deliveredBefore: number): Sample {
    const delivered = this.#delivered - deliveredBefore;
    return { nowMs: this.link.nowMs, sentMs, rttMs: this.#rttMs, minRttMs: this.#minRttMs, delivered };
  }
}
