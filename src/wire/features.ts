import type { DatagramWriter } from './datagram-writer.js';
import { FEATURES_FRAME_BYTES } from './format.js';

/** What an endpoint may be able to read beyond version 1. Each is one bit; the next free one is 0x08. */
export enum Feature {
  Deltas = 0x01,
  WideRepair = 0x02,
  /** It keeps a lane's base while the lane is idle. */
  LastingBases = 0x04,
}

const OWN_FEATURES = Feature.Deltas | Feature.WideRepair | Feature.LastingBases;

/**
 * A peer that has acknowledged this many questions and answered none knows only version 1. A newer one answers beside
 * the acknowledgement, so at 30% loss it is mistaken for an old one once in 200 million times.
 */
const MOST_UNANSWERED = 16;

const UNKNOWN = -1;
const NO_SEQUENCE = -1;

/** Finds out what the peer can read. Question and answer are only piggybacked on datagrams that leave anyway. */
export class Features {
  #peerFeatures = UNKNOWN;
  #isWanted = false;
  #owesAnswer = false;
  /** The datagram with the one question in flight. */
  #questionSequence = NO_SEQUENCE;
  #unansweredCount = 0;

  /** The room to leave in the next datagram for `write`. */
  get owedBytes(): number {
    return this.#owesAnswer || this.#owesQuestion() ? FEATURES_FRAME_BYTES : 0;
  }

  #owesQuestion(): boolean {
    if (!this.#isWanted || this.#peerFeatures !== UNKNOWN) return false;
    return this.#questionSequence === NO_SEQUENCE && this.#unansweredCount < MOST_UNANSWERED;
  }

  /** Has the peer asked, unless that is done. Cheap enough to call for each message. */
  ask(): void {
    this.#isWanted = true;
  }

  /** False until the peer has said so. */
  peerReads(feature: Feature): boolean {
    return this.#peerFeatures !== UNKNOWN && (this.#peerFeatures & feature) !== 0;
  }

  /** Writes what is owed. A question needs a datagram whose fate is followed, and so comes with its `sequence`. */
  write(writer: DatagramWriter, sequence: number | undefined): void {
    const asks = this.#owesQuestion() && sequence !== undefined;
    if (asks || this.#owesAnswer) writer.features(OWN_FEATURES, asks);
    if (asks) this.#questionSequence = sequence;
    this.#owesAnswer = false;
  }

  onFrame(peerFeatures: number, asks: boolean): void {
    this.#peerFeatures = peerFeatures;
    this.#owesAnswer ||= asks;
  }

  /** To be called for each datagram once it is acknowledged or lost. */
  onSettled(sequence: number, isAcked: boolean): void {
    if (sequence !== this.#questionSequence) return;
    this.#questionSequence = NO_SEQUENCE;
    if (isAcked) this.#unansweredCount++;
  }
}
