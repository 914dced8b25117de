import { Qos, type SendOptions } from 'reliable-endpoint';
import { seededRandom } from '../../src/sim/random.js';

export const MODES = [
  'ReliableOrdered',
  'ReliableUnordered',
  'ReliableSequenced',
  'UnreliableSequenced',
  'Unreliable',
] as const;

interface Sender {
  sendMessage(data: Uint8Array, qos: Qos, options?: SendOptions): unknown;
}

/**
 * The messages of one channel and mode, from the sender's hand to the receiver's. Each begins with its number, and is
 * the one before it with some bytes changed, like a game's snapshots.
 */
export class Ledger {
  readonly sent: Uint8Array[] = [];
  readonly arrived: number[] = [];
  /** Arrivals that were never sent. They are kept, as the library would hold an exception back. */
  readonly #wrong: string[] = [];
  readonly #random: () => number;
  readonly #state: Uint8Array;

  constructor(
    readonly qos: Qos,
    readonly channel: number,
    maxBytes: number,
  ) {
    this.#random = seededRandom(maxBytes + channel);
    this.#state = Uint8Array.from({ length: maxBytes }, () => 256 * this.#random());
  }

  /** Sends the next message, of between half and all of `maxBytes`. */
  send(sender: Sender, options: SendOptions = {}): void {
    const state = this.#state;
    for (let i = 0; i < state.length / 50; i++) state[Math.floor(this.#random() * state.length)]++;
    new DataView(state.buffer).setUint32(0, this.sent.length);
    const message = state.slice(0, Math.ceil((state.length * (1 + this.#random())) / 2));
    this.sent.push(message);
    sender.sendMessage(message, this.qos, { ...options, channel: this.channel });
  }

  receive(message: Uint8Array, qos: Qos): void {
    const number = message.length < 4 ? -1 : new DataView(message.buffer, message.byteOffset).getUint32(0);
    const original = this.sent[number];
    if (qos === this.qos && original && Buffer.compare(original, message) === 0) this.arrived.push(number);
    else this.#wrong.push(`${message.length} bytes in mode ${qos}, numbered ${number}`);
  }

  /** Every byte is right, and the mode's promise holds. */
  verify(): void {
    const { qos, arrived } = this;
    const all = [...this.sent.keys()];
    const ascending = [...new Set(arrived)].sort((a, b) => a - b);
    expect(this.#wrong).toEqual([]);
    expect(arrived).toHaveLength(ascending.length);
    if (qos !== Qos.ReliableUnordered && qos !== Qos.Unreliable) expect(arrived).toEqual(ascending);
    if (qos === Qos.ReliableOrdered || qos === Qos.ReliableUnordered) expect(ascending).toEqual(all);
    if (qos === Qos.ReliableSequenced) expect(arrived.at(-1)).toBe(all.at(-1));
    // The other modes may skip messages, but a peer that reads none of them is not compatible.
    expect(arrived.length).toBeGreaterThan(all.length / 5);
  }
}

/** A `receive` callback for ledgers that are listed by their channel. */
export const receiveInto = (ledgers: Ledger[]) => (message: Uint8Array, channel: number, qos: Qos) =>
  ledgers[channel].receive(message, qos);
