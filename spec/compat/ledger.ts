import { Qos, type SendOptions } from 'reliable-endpoint';
import { seededRandom } from '../../src/sim/random.js';

export const MODES = [
  'ReliableOrdered',
  'ReliableUnordered',
  'ReliableSequenced',
  'UnreliableSequenced',
  'Unreliable',
] as const;

export interface Sender {
  sendMessage(data: Uint8Array, qos: Qos, options?: SendOptions): unknown;
}

/** How a ledger's messages are sent. With `keys`, they take that many keys in turn. */
export interface Manner extends Omit<SendOptions, 'channel' | 'key'> {
  keys?: number;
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
    readonly manner: Manner = {},
  ) {
    this.#random = seededRandom(maxBytes + channel);
    this.#state = Uint8Array.from({ length: maxBytes }, () => 256 * this.#random());
  }

  /** An empty ledger like this one. */
  twin(manner = this.manner): Ledger {
    return new Ledger(this.qos, this.channel, this.#state.length, manner);
  }

  /** Sends the next message, of between half and all of `maxBytes`. */
  send(sender: Sender): void {
    const state = this.#state;
    for (let i = 0; i < state.length / 50; i++) state[Math.floor(this.#random() * state.length)]++;
    new DataView(state.buffer).setUint32(0, this.sent.length);
    const message = state.slice(0, Math.ceil((state.length * (1 + this.#random())) / 2));
    const { keys, ...options } = this.manner;
    const keyed = keys === undefined ? {} : { key: this.sent.length % keys };
    this.sent.push(message);
    sender.sendMessage(message, this.qos, { ...options, ...keyed, channel: this.channel });
  }

  receive(message: Uint8Array, qos: Qos): void {
    const number = message.length < 4 ? -1 : new DataView(message.buffer, message.byteOffset).getUint32(0);
    const original = this.sent[number];
    if (qos === this.qos && original && Buffer.compare(original, message) === 0) this.arrived.push(number);
    else this.#wrong.push(`${message.length} bytes in mode ${qos}, numbered ${number}`);
  }

  /** Every byte is right, and the mode's promise holds. */
  verify(): void {
    const { qos, sent, arrived } = this;
    const { keys = 1 } = this.manner;
    expect(this.#wrong).toEqual([]);
    expect(new Set(arrived).size).toBe(arrived.length);
    for (let key = 0; key < keys; key++) {
      const ofKey = (number: number) => number % keys === key;
      this.#verifyOrder([...sent.keys()].filter(ofKey), arrived.filter(ofKey));
    }
    const mayGiveUp = this.manner.keys !== undefined || this.manner.ttlMs !== undefined;
    const keepsAll = !mayGiveUp && (qos === Qos.ReliableOrdered || qos === Qos.ReliableUnordered);
    if (keepsAll) expect(arrived).toHaveLength(sent.length);
    // The others may skip messages, but a peer that reads hardly any is not compatible. Without repair, the link's
    // loss alone leaves about a quarter of the largest.
    else expect(arrived.length).toBeGreaterThan(sent.length / 10);
  }

  #verifyOrder(sent: number[], arrived: number[]): void {
    const { qos } = this;
    if (qos === Qos.ReliableUnordered || qos === Qos.Unreliable) return;
    expect(arrived).toEqual([...arrived].sort((a, b) => a - b));
    if (qos !== Qos.UnreliableSequenced && this.manner.ttlMs === undefined) expect(arrived.at(-1)).toBe(sent.at(-1));
  }
}

/** A ledger for each mode, by channel. */
export const allModes = (maxBytes: number) => MODES.map((mode, channel) => new Ledger(Qos[mode], channel, maxBytes));

/** A `receive` callback for ledgers that are listed by their channel. */
export const receiveInto = (ledgers: Ledger[]) => (message: Uint8Array, channel: number, qos: Qos) =>
  ledgers[channel].receive(message, qos);
