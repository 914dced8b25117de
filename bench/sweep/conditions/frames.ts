import { Qos, type SendOptions } from 'reliable-endpoint';
import { seededRandom } from '../../support/random.js';
import type { End } from './contestant.js';

const NOISE_PLACES = 1 << 20;
const random = seededRandom(0);
/** Bytes that nothing can compress. */
export const NOISE = new Uint8Array(2 * NOISE_PLACES).map(() => 256 * random());

export interface Frame {
  readonly sentMs: number;
  readonly length: number;
  /** Of a delta, fewer than its length. */
  readonly changedBytes: number;
  arrivedMs?: number;
}

/** Sends numbered frames on one channel, and notes when each arrives. */
export class Frames {
  readonly sent: Frame[] = [];
  #newest = -1;

  constructor(
    private readonly qos: Qos,
    private readonly options: SendOptions,
  ) {}

  send(end: End, nowMs: number, length: number, changedBytes = length): void {
    const number = this.sent.length;
    const message = NOISE.slice(0, length);
    const place = (number * 7919) % NOISE_PLACES;
    message.set(NOISE.subarray(place, place + changedBytes));
    new DataView(message.buffer).setUint32(0, number);
    this.sent.push({ sentMs: nowMs, length, changedBytes });
    end.send(message, this.qos, this.options, changedBytes);
  }

  /** The reference delivers in any order, so a sequenced frame that has been overtaken is dropped here. */
  receive(message: Uint8Array, nowMs: number): void {
    const number = new DataView(message.buffer, message.byteOffset).getUint32(0);
    const frame = this.sent.at(number);
    if (frame?.length !== message.length || frame.arrivedMs !== undefined) {
      throw new Error(`frame ${number} arrived damaged or twice`);
    }
    if (this.qos === Qos.UnreliableSequenced && number < this.#newest) return;
    frame.arrivedMs = nowMs;
    this.#newest = number;
  }
}
