import { Qos } from 'reliable-endpoint';
import { numberOf } from '../support/pair.js';

/** No message is overtaken by this many of its own mode. */
const WINDOW = 2 ** 20;

const LARGE_EVERY = 5003;
const LARGE_BYTES = 3000;
const scratch = new Uint8Array(LARGE_BYTES);

const sizeOf = (number: number) => (number % LARGE_EVERY === LARGE_EVERY - 1 ? LARGE_BYTES : 4 + ((number >> 2) % 29));

/** An endless numbered stream in one mode, checked on arrival in constant memory. */
export class Stream {
  sent = 0;
  received = 0;
  private newest = -1;
  /** For each place in the window, the lap in which its message last arrived, from 1. */
  private readonly laps = new Uint16Array(WINDOW);

  constructor(readonly qos: Qos) {}

  /** Valid until the next call on any stream. */
  next() {
    const number = this.sent++;
    const size = sizeOf(number);
    for (let at = 0; at < size; at++) scratch[at] = this.byteOf(number, at);
    return scratch.subarray(0, size);
  }

  onReceived(message: Uint8Array) {
    const { qos, laps } = this;
    const number = numberOf(message);
    if (number >= this.sent || message.length !== sizeOf(number)) this.fail(`message ${number} was never sent`);
    for (let at = 4; at < message.length; at++) {
      if (message[at] !== this.byteOf(number, at)) this.fail(`message ${number} is damaged`);
    }
    const lap = 1 + Math.floor(number / WINDOW);
    if (laps[number % WINDOW] >= lap) this.fail(`message ${number} arrived twice`);
    laps[number % WINDOW] = lap;
    const isSequenced = qos === Qos.UnreliableSequenced || qos === Qos.ReliableSequenced;
    if (qos === Qos.ReliableOrdered ? number !== this.newest + 1 : isSequenced && number < this.newest) {
      this.fail(`message ${number} arrived after ${this.newest}`);
    }
    this.newest = Math.max(this.newest, number);
    this.received++;
  }

  /** For when both sides are idle. */
  checkComplete() {
    const { qos, sent, received, newest } = this;
    if (qos < Qos.ReliableUnordered) return;
    if (qos === Qos.ReliableSequenced ? newest !== sent - 1 : received !== sent) {
      this.fail(`${received} of ${sent} arrived, the newest being ${newest}`);
    }
  }

  private byteOf(number: number, at: number) {
    return (at < 4 ? number >> (8 * at) : number + 7 * at + 50 * this.qos) & 0xff;
  }

  private fail(fault: string): never {
    throw new Error(`${Qos[this.qos]}: ${fault}`);
  }
}
