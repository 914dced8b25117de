/** A minute at 60 Hz without a delivery is a stall. */
const STALL_TICKS = 3600;

/** Makes messages that carry their place in a flow, and checks that each arrives once, whole and in order. */
export class NumberedMessages {
  /** Messages that have arrived, in all flows. */
  delivered = 0;
  /** Messages made that have not arrived, in all flows. */
  pending = 0;
  readonly #message: Buffer;
  readonly #made: Int32Array;
  readonly #arrived: Int32Array;

  constructor(messageBytes: number, flows = 1) {
    this.#message = Buffer.alloc(messageBytes, 0x5a);
    this.#made = new Int32Array(flows);
    this.#arrived = new Int32Array(flows);
  }

  /** The flow's next message, valid until the next call. */
  next(flow: number): Buffer {
    const message = this.#message;
    const number = this.#made[flow]++;
    for (let i = 0; i < 4; i++) message[i] = number >> (8 * i);
    this.pending++;
    return message;
  }

  check(message: Uint8Array, flow: number): void {
    const number = message[0] | (message[1] << 8) | (message[2] << 16) | (message[3] << 24);
    const expected = this.#arrived[flow]++;
    if (number !== expected || message.length !== this.#message.length) {
      throw new Error(`message ${number} of ${message.length} bytes arrived in place of message ${expected}`);
    }
    this.delivered++;
    this.pending--;
  }

  /** Calls `tick` until every message has arrived. */
  awaitAll(tick: () => void): void {
    for (let quietTicks = 0; this.pending > 0; quietTicks++) {
      if (quietTicks > STALL_TICKS) throw new Error(`${this.pending} messages never arrived`);
      const before = this.pending;
      tick();
      if (this.pending < before) quietTicks = 0;
    }
  }
}
