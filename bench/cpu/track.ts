import type { Contestant, Side } from '../contestant.js';
import { type Arrive, DelayLine } from '../support/delay-line.js';
import { NumberedMessages } from '../support/numbered-messages.js';

const TICK_MS = 16;

/** Time for any peer's handshake. */
const CONNECT_TICKS = 200;

/** A lossless link of one tick each way, on which one sender and one receiver run at a time. */
export class Track {
  readonly messages: NumberedMessages;
  readonly #contestant: Contestant;
  readonly #line = new DelayLine(1);
  readonly #arrive: Arrive = (datagram, to) => this.#sides[to].input(datagram);
  #sides: Side[] = [];
  #nowMs = 1e12;

  /** Takes over the process's `Date.now`, as most peers read the clock themselves. */
  constructor(load: () => Contestant, messageBytes: number) {
    Date.now = () => this.#nowMs;
    this.#contestant = load();
    this.messages = new NumberedMessages(messageBytes);
  }

  /** Puts a new pair on the track, and returns it connected. */
  connect(): Side[] {
    // What the last pair left on the link is not for this one.
    this.#line.tick(() => {});
    this.#sides = [1, 0].map((to) =>
      this.#contestant({
        initiator: to === 1,
        transmit: (datagram) => this.#line.send(datagram, to),
        deliver: (message) => this.messages.check(message, 0),
      }),
    );
    for (let i = 0; i < CONNECT_TICKS; i++) this.tick();
    return this.#sides;
  }

  /** The last tick's datagrams arrive, time passes, the sender sends, and both sides flush. */
  tick(messageCount = 0): void {
    const sender = this.#sides[0];
    const receiver = this.#sides[1];
    this.#line.tick(this.#arrive);
    this.#nowMs += TICK_MS;
    sender.tick(TICK_MS);
    receiver.tick(TICK_MS);
    for (let i = 0; i < messageCount; i++) sender.send(this.messages.next(0), 0);
    sender.flush();
    receiver.flush();
  }
}
